"""The central memory of section 3, which lives on a worker as a Dask actor."""

import pickle

import numpy as np
from distributed import Variable, get_client

from depotflow.model.arrays import Ints
from depotflow.model.deadline import Deadline
from depotflow.parallel.exchange import Reply
from depotflow.parallel.job import Job
from depotflow.parallel.pool import Pool, Report

# Seconds without a visit after which a memory may have been replaced, and so leaves the mirror alone.
LEASE = 2.0


class CentralMemory:
    """Every change to the pool is in the mirror, on the scheduler, before the sender hears back."""

    def __init__(self, job: Job, pool: Pool, mirror: str, generation: int) -> None:
        self._pool, self._mirror = pool, Variable(mirror, get_client())
        self._rng = np.random.default_rng([job.team.seed, generation, pool.size])
        self._generation, self._answered = generation, 0
        self._status: Ints | None = None
        self._lease, self._visited, self._changed = Deadline(0), Deadline(LEASE), False

    def exchange(self, report: Report | None) -> Reply:
        """A search sends its new best, or with None only asks. Either way it gets a random member."""
        self._keep(report)
        self._answered += 1
        rank, member = self._pool.draw(self._rng) or (None, None)
        return Reply((self._generation, self._answered), rank, member, self._status)

    def visit(self, report: Report | None, status: Ints | None) -> list[Report]:
        """The calling process brings what its prover and scout have found, and takes the best member."""
        # One visit proves nothing after a gap: it may have waited on a frozen worker. The next one does.
        if not self._visited.passed:
            self._lease = Deadline(LEASE)
        self._visited, self._status = Deadline(LEASE), status
        self._keep(report)
        return self._pool.members[:1]

    def retire(self) -> None:
        """A late sender must not bring a deleted mirror back."""
        self._lease.expire()
        self._visited.expire()

    def _keep(self, report: Report | None) -> None:
        self._changed |= report is not None and self._pool.add(report)
        if self._changed and not self._lease.passed:
            self._mirror.set(pickle.dumps(self._pool))
            self._changed = False
