"""The proven gap and the memory where no proof is in reach."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from benchmarks.bench import SEEDS, Bench
from benchmarks.cases import CAPACITATED
from benchmarks.runs import Time
from benchmarks.tables import Findings, Table, Target, gigabytes, percent


@dataclass(frozen=True)
class Trial:
    case: str
    limit: float
    gap: float
    memory: tuple[str, float, str] | None = None  # a field of Usage, its limit, and how to say it

    def measure(self, bench: Bench, set: str, seeds: Sequence[int] = SEEDS) -> None:
        """A gap never widens, so the seeds after the first stop once theirs is just under the target."""
        for seed in seeds:
            gap = 0.99 * self.gap if bench.stop_at_gap or seed > 1 else None
            bench.depotflow(bench.cases.get(set, self.case), seed, self.limit, gap=gap)

    def report(self, bench: Bench, set: str) -> Findings:
        if not (runs := bench.saved(bench.cases.get(set, self.case))):
            return
        title = f"`{self.case}`, {self.limit:g} s"
        header = ["Seed", "Cost", "Gap", f"To {percent(self.gap)} (s)", "Ended (s)", "Whole command (s)"]
        rows = [
            [
                run.seed,
                f"{run.cost:.10g}",
                percent(run.gap),
                Time.of([run], [run.time_to_gap(self.gap)]),
                f"{run.seconds:.1f}",
                f"{run.usage.stopwatch:.1f}",
                gigabytes(run.usage.largest_process),
                gigabytes(run.usage.all_processes),
            ]
            for run in runs
        ]
        yield Table(title, [*header, "Largest process", "All processes"], rows)
        reached = Time.of(runs, [run.time_to_gap(self.gap) for run in runs])
        met = median(run.gap for run in runs) <= self.gap
        measured = f"after {reached} s (median of {len(runs)}); the first seed ends at {percent(runs[0].gap)}"
        yield Target(title, f"a proven gap of {percent(self.gap)}", measured, met, len(runs) == len(SEEDS))
        if self.memory:
            name, most, words = self.memory
            peak = max(getattr(run.usage, name) for run in runs)
            yield Target(title, f"under {most / 1e9:g} GB {words}", gigabytes(peak), peak < most)


LARGE = Trial("large", 60, 0.02, ("largest_process", 2e9, "a process"))
HUGE = Trial("huge", 300, 0.03, ("all_processes", 8e9, "in all"))
FULL_DEPOTS = Trial(CAPACITATED, 60, 0.001)
