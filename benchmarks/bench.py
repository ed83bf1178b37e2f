"""What the sections work with: it makes a run unless a saved one answers the question."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.cases import Case, Cases
from benchmarks.journal import Journal
from benchmarks.runs import SAME_COST, Run, faults
from benchmarks.solvers import run_command, run_depotflow, run_peer

SEEDS = range(1, 6)
FULL_LIMIT = 300.0
DEFAULT_LIMIT = 60.0


class TimeIsUp(BaseException):
    """Ends the benchmark as Ctrl-C does."""


@dataclass
class Bench:
    folder: Path
    cases: Cases
    journal: Journal
    cap: float = math.inf  # on every time limit
    stop_at_gap: bool = False
    closing_time: float = math.inf  # on the monotonic clock
    section: str = ""  # the one being measured

    def warm_up(self) -> None:
        """Fill Numba's cache, so that no measured run compiles."""
        for method in ("hybrid", "tabu"):
            run = Run("example", "depotflow", limit=DEFAULT_LIMIT)
            run_depotflow(run, "example", ["--method", method, "--iterations", 20])

    def depotflow(
        self,
        case: Case,
        seed: int,
        limit: float,
        variant: str = "default",
        flags: Sequence[object] = (),
        *,
        target: float | None = None,
        gap: float | None = None,
    ) -> Run:
        def make(run: Run) -> Run:
            stops = {"--target": target and target * (1 + SAME_COST), "--gap": gap}
            given = [
                word
                for flag, value in stops.items()
                if value not in (None, math.inf)
                for word in (flag, value)
            ]
            return run_depotflow(run, self.cases.input(case), [*flags, *given])

        run = Run(case.key, "depotflow", variant, seed, self.section, min(limit, self.cap))
        return self._once(case, run, make, target=target, gap=gap)

    def peer(self, case: Case, solver: str, limit: float = FULL_LIMIT, side_by_side: bool = False) -> Run:
        run = Run(
            case.key, solver, section=self.section, limit=min(limit, self.cap), side_by_side=side_by_side
        )
        return self._once(case, run, lambda run: run_peer(run, self.cases.model(case)))

    def command(self, case: Case, variant: str, seed: int, command: Sequence[object]) -> Run:
        run = Run(case.key, "depotflow", variant, seed, self.section)
        return self._once(case, run, lambda run: run_command(run, command))

    def saved(self, case: Case, variant: str = "default", solver: str = "depotflow") -> list[Run]:
        runs = (run for run in self.journal.on(case.key) if (run.solver, run.variant) == (solver, variant))
        return sorted(runs, key=lambda run: run.seed)

    def saved_peer(self, case: Case, solver: str = "highs") -> list[Run]:
        """The peer's run, if it was given its full time."""
        return [run for run in self.saved(case, solver=solver) if run.answers(min(FULL_LIMIT, self.cap))]

    def reference(self, case: Case) -> float:
        """The best cost that any run found or that is listed."""
        return min([case.listed, *(run.cost for run in self.journal.on(case.key))])

    def faults(self) -> list[str]:
        listed = {case.key: (case.listed, case.optimal) for case in self.cases.listed}
        keys = dict.fromkeys(run.case for run in self.journal.runs.values())
        return [fault for key in keys for fault in faults(self.journal.on(key), *listed.get(key, ()))]

    def _once(self, case: Case, run: Run, make: Callable[[Run], Run], **stops: float | None) -> Run:
        saved = self.journal.runs.get(run.key)
        if saved and saved.answers(run.limit, **stops):
            return saved
        if time.monotonic() > self.closing_time:
            raise TimeIsUp
        run = make(run)
        self.journal.add(run)
        outcome = (
            f", cost {run.cost:.10g}, bound {run.bound:.10g} at {run.seconds:.2f} s" if run.points else ""
        )
        print(f"{run}: took {run.usage.stopwatch:.2f} s{outcome}", file=sys.stderr)
        for fault in faults(self.journal.on(case.key), case.listed, case.optimal):
            print(f"FAULT {fault}", file=sys.stderr)
        return run
