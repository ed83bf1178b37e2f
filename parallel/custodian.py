"""Keeping the central memory alive, and in touch with the board."""

import asyncio
import itertools
import pickle
import uuid
from contextlib import suppress
from typing import Any

from distributed import Client, Variable

from depotflow.heuristic.solution import Solution
from depotflow.parallel.crew import Crew
from depotflow.parallel.ledger import Ledger
from depotflow.parallel.memory import LEASE, CentralMemory
from depotflow.parallel.pool import Pool, Report

_VISIT = 0.1  # seconds between visits
_FAREWELL = 0.15  # seconds for each step of clearing up


class Custodian:
    def __init__(self, client: Client, crew: Crew, ledger: Ledger, pool_size: int) -> None:
        self.handle: bytes | None = None  # of the memory, while there is one
        self.opened = asyncio.Event()
        self._crew, self._ledger = crew, ledger
        self._mirror = Variable(f"depotflow-pool-{uuid.uuid4().hex}", client)
        self._mirrored = asyncio.ensure_future(self._mirror.set(pickle.dumps(Pool(pool_size))))
        self._memory: Any = None

    async def keep(self) -> None:
        """Runs until it is cancelled. A memory that stops answering is made again from the mirror."""
        try:
            await asyncio.shield(self._mirrored)
            for generation in itertools.count(1):
                pool = await self._recover()
                self._memory, future = await self._crew.host(
                    CentralMemory, pool, self._mirror.name, generation
                )
                with suppress(Exception):  # Dask has many ways to say that an actor is lost
                    await self._keep_visiting()
                self.handle = self._memory = None
                future.release()
        finally:
            await self._clear_up()

    async def _keep_visiting(self) -> None:
        board, handle = self._ledger.board, pickle.dumps(self._memory)
        brought = None
        while True:
            best, source = board.best, board.trace[-1]["source"] if board.trace else ""
            news = None if best is None or best is brought else Report(Solution(best.open, best.cost), source)
            async with asyncio.timeout(LEASE):
                members = await self._memory.visit(news, board.status)
            self._ledger.hear(members)
            brought, self.handle = best, handle
            self.opened.set()
            await asyncio.sleep(_VISIT)

    async def _recover(self) -> Pool:
        pool: Pool = pickle.loads(await self._mirror.get())
        self._ledger.hear(pool.members)
        return pool

    async def _clear_up(self) -> None:
        for step in (lambda: self._mirrored, lambda: self._memory and self._memory.retire(), self._recover):
            with suppress(Exception):  # the mirror must go whatever else has
                async with asyncio.timeout(_FAREWELL):
                    if (pending := step()) is not None:
                        await pending
        self._mirror.delete()
