"""One search's side of the asynchronous exchange of section 3."""

import math
import pickle
import time
from collections import deque
from contextlib import suppress
from typing import Any, NamedTuple

from depotflow.heuristic.solution import Solution, to_beat
from depotflow.model.arrays import Ints
from depotflow.model.deadline import Deadline
from depotflow.parallel.job import Job
from depotflow.parallel.member import Member, Serial
from depotflow.parallel.pool import Report

_PATIENCE = 1.0  # seconds to wait for the memory; a search can do without it
_REQUEST_INTERVAL = 0.15  # seconds at least, in a timed run; a fast search would otherwise do little but ask


class Reply(NamedTuple):
    serial: Serial
    rank: int | None
    solution: Solution | None
    status: Ints | None  # the depots that the prover has fixed


class _Call(NamedTuple):
    future: Any
    iteration: int
    cost: float
    sending: bool


class Exchange:
    """Lasts for one slice. What must outlast it is kept in the member."""

    def __init__(self, job: Job, member: Member, handle: bytes, deadline: Deadline) -> None:
        self._job, self._member, self._deadline = job, member, deadline
        # A task that had the actor as its argument would fail with the actor's worker.
        self._memory = pickle.loads(handle)
        self._calls: deque[_Call] = deque()
        self._answering, self._next_request = True, 0.0

    def correspond(self, wait: bool = False) -> None:
        """Send a new best, or ask after a stall, and take in the replies that have come."""
        member, search, started = self._member, self._member.search, time.perf_counter()
        self._note_adoption()
        stalled = search.iterations - max(search.best_iteration, member.asked_at)
        if search.best.cost < to_beat(member.shared_cost):
            self._call(member.report())
        elif stalled >= search.parameters.request_after and (wait or started >= self._next_request):
            self._next_request = started + _REQUEST_INTERVAL
            self._call(None)
        self._collect(wait)
        member.exchange_seconds += time.perf_counter() - started

    def finish(self) -> None:
        started = time.perf_counter()
        self._note_adoption()
        self._collect(wait=True)
        self._member.exchange_seconds += time.perf_counter() - started

    def _collect(self, wait: bool) -> None:
        while self._calls and (wait or self._calls[0].future.done()):
            call, reply = self._calls.popleft(), None
            with suppress(Exception):  # however the memory failed, the calling process replaces it
                reply = call.future.result(timeout=_PATIENCE)
            if reply is None:
                self._give_up()
            else:
                self._take(call, reply)

    def _call(self, report: Report | None) -> None:
        member, search = self._member, self._member.search
        if not self._answering:
            return
        try:
            future = self._memory.exchange(report)
        except RuntimeError:  # Dask knows that the actor's worker is lost
            self._give_up()
            return
        self._calls.append(_Call(future, search.iterations, search.best.cost, report is not None))
        member.asked_at = search.iterations
        member.shared_cost = search.best.cost

    def _give_up(self) -> None:
        """Search alone for the rest of the slice, and send the best again in the next."""
        self._answering, self._member.shared_cost = False, math.inf
        self._calls.clear()

    def _take(self, call: _Call, reply: Reply) -> None:
        member, search, solution = self._member, self._member.search, reply.solution
        member.serial = max(member.serial, reply.serial)
        member.sent += call.sending
        member.note(
            "send" if call.sending else "request",
            call.cost,
            iteration=call.iteration,
            reply=None if solution is None else solution.cost,
            rank=reply.rank,
        )
        if reply.status is not None:
            search.restrict(reply.status)
        if solution is None or solution.cost >= to_beat(search.best.cost) or solution.key in member.received:
            return
        member.received.add(solution.key)
        member.received_cost = min(member.received_cost, solution.cost)
        member.note("accept", solution.cost)
        if self._job.team.adopts_at_once:
            search.adopt(self._job.network, solution, self._deadline)
            self._note_adoption()
        else:
            search.receive(solution)

    def _note_adoption(self) -> None:
        member = self._member
        if member.adoptions_noted == member.search.adopted:
            return
        member.adoptions_noted = member.search.adopted
        member.shared_cost = min(member.shared_cost, member.received_cost)  # no need to send it back
        member.note("adopt", member.received_cost)
