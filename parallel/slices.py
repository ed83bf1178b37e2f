"""The short pieces of a search that run as Dask tasks. Each can be run again if its worker is lost."""

import math
import time
from contextlib import suppress
from typing import NamedTuple

from distributed import get_worker

from depotflow.heuristic.solution import Solution
from depotflow.model.deadline import Deadline, OutOfTime
from depotflow.parallel.exchange import Exchange
from depotflow.parallel.job import Job
from depotflow.parallel.member import Member


class Slice(NamedTuple):
    seconds: float  # after which it begins no other move
    time_left: float  # of the run, after which it abandons even a move
    until: float = math.inf  # the iteration at which it stops
    memory: bytes | None = None  # the pickled handle of the central memory
    resume_from: Solution | None = None


def advance(job: Job, member: Member | int, piece: Slice) -> Member:
    """Move a search on, starting it first if it is only a number."""
    started, deadline, turn = time.perf_counter(), Deadline(piece.time_left), Deadline(piece.seconds)
    if isinstance(member, int):
        member = Member(job, member, deadline)
    member.worker = get_worker().address
    exchange = None if piece.memory is None else Exchange(job, member, piece.memory, deadline)
    if piece.resume_from is not None:
        member.search.adopt(job.network, piece.resume_from, deadline)
        member.note_best()
    # Against the clock, a call just before the slice ends would have to be waited for; the next one makes it.
    counted = job.team.iterations is not None
    while member.short_of(piece.until):
        if exchange and not counted:
            exchange.correspond()
        member.stuck = not member.search.step(job.network, deadline)
        if exchange and counted:
            exchange.correspond(wait=True)  # searching on meanwhile would spend iterations
        member.note_best()
        if turn.passed:
            break
    if exchange:
        exchange.finish()
        member.note_best()
    member.seconds += time.perf_counter() - started
    return member


def postoptimize(job: Job, member: Member, seconds: float) -> Member:
    """Cut short, it keeps its gains, and takes the same path when it is called again."""
    with suppress(OutOfTime):
        member.search.postoptimize(job.network, Deadline(seconds))
        member.postoptimized = True
    member.note_best()
    return member
