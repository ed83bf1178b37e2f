"""A client of the run's own, for an existing cluster or a local one."""

import asyncio
import logging
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import dask
from distributed import Client, Scheduler, Security

from depotflow.model.errors import InputError, RunError
from depotflow.parallel.local_workers import LOOPBACK, QUIET, LocalWorkers

_CONNECT_SECONDS = 5
_silent = threading.local()


def _is_wanted(record: logging.LogRecord) -> bool:
    return not getattr(_silent, "thread", False)


def silence_this_thread() -> None:
    """The run reports what matters in its own words. What Dask logs for the user's own work stays."""
    _silent.thread = True
    loggers = (logging.getLogger(name) for name in ("distributed", "tornado", "tornado.application"))
    for handler in (logging.lastResort, *(handler for logger in loggers for handler in logger.handlers)):
        if handler is not None:
            handler.addFilter(_is_wanted)
    asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)


@asynccontextmanager
async def connected(address: str, security: Security | None, direct: bool = False) -> AsyncIterator[Client]:
    """Closing the client releases every task and actor of the run."""
    try:
        client = await Client(
            address,
            security=security,
            timeout=_CONNECT_SECONDS,
            asynchronous=True,
            set_as_default=False,
            direct_to_workers=direct,
            name="depotflow",
        )
    except OSError as error:
        raise RunError(
            f"No Dask scheduler answers at {address}. Check the address, and the TLS settings if it has any."
        ) from error
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot connect to the Dask scheduler at {address}: {error}") from error
    try:
        with client.as_current():
            yield client
    finally:
        await client.close()


@asynccontextmanager
async def local_cluster(workers: LocalWorkers) -> AsyncIterator[Client]:
    """The scheduler runs in this process, since another would take a second to import Dask."""
    plain = Security(require_encryption=False)
    with dask.config.set(QUIET):
        scheduler = Scheduler(
            host=LOOPBACK,
            port=0,
            protocol="tcp",
            security=plain,
            dashboard=False,
            dashboard_address=f"{LOOPBACK}:0",
        )
    async with scheduler:
        workers.join(scheduler.address)
        async with connected(scheduler.address, plain, direct=True) as client:
            while not scheduler.workers:
                workers.check()
                await asyncio.sleep(0.01)
            yield client
