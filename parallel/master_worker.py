"""The workers' part in the master-worker strategy, 1-KS."""

import pickle

import numpy as np

from depotflow.heuristic.search import Phase
from depotflow.model.deadline import Deadline
from depotflow.parallel.job import Job
from depotflow.parallel.member import Member

PROBE_ITERATIONS = 2
Merit = tuple[bool, float, float, int]  # the least is the best; the last entry is the share


def probe(job: Job, master: Member, shares: range, of: int, time_left: float) -> tuple[list[Merit], Member]:
    """For each share of the depots, a copy of the master makes the best add or drop in it and one more.

    Returns how well each did, and the best copy.
    """
    deadline, depots, state = Deadline(time_left), np.arange(job.network.depots), pickle.dumps(master)
    outcomes = []
    for share in shares:
        copy: Member = pickle.loads(state)
        search, among = copy.search, depots % of == share
        for _ in range(PROBE_ITERATIONS):
            if search.phase is Phase.ADD_DROP and copy.short_of(job.team.iterations):
                copy.stuck = not search.step(job.network, deadline, among)
                among = np.ones_like(among)
        # A share without a legal add or drop must not end the sequence for all.
        ended = copy.stuck or search.last_phase is not Phase.ADD_DROP
        outcomes.append(((ended, search.best.cost, search.current.cost, share), copy))
    best = min(outcomes, key=lambda outcome: outcome[0])[1]
    best.note_best()
    return [merit for merit, _ in outcomes], best


def lead(job: Job, master: Member, time_left: float) -> Member:
    """The swaps and the diversification, which the master makes itself."""
    deadline = Deadline(time_left)
    while master.search.phase is not Phase.ADD_DROP and master.short_of(job.team.iterations):
        master.stuck = not master.search.step(job.network, deadline)
        master.note_best()
    return master
