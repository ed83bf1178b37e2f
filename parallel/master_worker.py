"""The two parts in the master-worker strategy, 1-KS."""

import pickle
from typing import NamedTuple

import numpy as np

from depotflow.heuristic.search import Phase
from depotflow.model.deadline import Deadline
from depotflow.parallel.job import Job
from depotflow.parallel.member import Member

PROBE_ITERATIONS = 2


class Merit(NamedTuple):
    """The least is the best."""

    ended: bool  # a share without a legal add or drop must not end the sequence for all
    best_cost: float
    cost: float
    share: int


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
        ended = copy.stuck or search.last_phase is not Phase.ADD_DROP
        outcomes.append((Merit(ended, search.best.cost, search.current.cost, share), copy))
    best = min(outcomes, key=lambda outcome: outcome[0])[1]
    best.note_best()
    return [merit for merit, _ in outcomes], best


def chosen(master: Member, answers: list[tuple[list[Merit], Member]]) -> Member:
    """The master takes the best sequence of moves by going on as the copy that made it."""
    merits, successor = min(answers, key=lambda answer: min(answer[0]))
    by_share = sorted((merit for some, _ in answers for merit in some), key=lambda merit: merit.share)
    successor.note(
        "probe",
        min(merits).cost,
        moves=successor.search.iterations - master.search.iterations,
        probes=[None if merit.ended else merit.cost for merit in by_share],
    )
    return successor


def lead(job: Job, master: Member, time_left: float) -> Member:
    """The swaps and the diversification, which the master makes itself."""
    deadline = Deadline(time_left)
    while master.search.phase is not Phase.ADD_DROP and master.short_of(job.team.iterations):
        master.stuck = not master.search.step(job.network, deadline)
        master.note_best()
    return master
