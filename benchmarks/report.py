"""The saved runs as Markdown."""

import math
from collections.abc import Iterator
from importlib.metadata import distributions

from benchmarks import chart
from benchmarks.bench import Bench
from benchmarks.peer import PEERS
from benchmarks.sections import accelerators, capacity, growth, race, regret, size, tabu, waits
from benchmarks.tables import Table, Target

_SECTIONS = (race, regret, tabu, size.LARGE, size.HUGE, capacity, growth, waits, accelerators)
_PACKAGES = ("depotflow", "highspy", "pyscipopt")


def markdown(bench: Bench) -> str:
    targets, details = [], []
    for set in bench.cases.sets:
        details.append(f"## The {set} cases")
        for found in (found for section in _SECTIONS for found in section.report(bench, set)):
            if isinstance(found, Target):
                targets.append([found.measure, set, found.wanted, found.measured, found.verdict])
            elif found.rows:
                details.append(str(found))
        if picture := chart.draw(bench, set):
            details.append(f"![Cost and bound against time]({picture.name})")
    faults = [f"**FAULT** {fault}" for fault in bench.faults()]
    summary = Table("Targets", ["Measure", "Cases", "Target", "Measured", "Verdict"], targets)
    return "\n\n".join(["# Benchmark", *faults, str(summary), *_method(bench), *details]) + "\n"


def _method(bench: Bench) -> Iterator[str]:
    versions = {
        f"{found.name} {found.version}" for found in distributions() if found.name.lower() in _PACKAGES
    }
    yield (
        f"{', '.join(sorted(versions))}. Each run is a fresh process on the same two cores. depotflow's "
        "times are medians of five seeds on its own clock, which includes starting the cluster; the whole "
        "command adds the rest of a stopwatch's time: starting Python, reading and printing. A peer runs "
        "once, and its clock starts with the model loaded. A proof is a gap of 1e-6 for all. `>` marks a "
        "miss, which counts as the run's limit. Ratios are geometric means."
    )
    if bench.cap < math.inf:
        yield f"**Every limit was cut to {bench.cap:g} s: these figures only try the benchmark out.**"
    for peer in PEERS:
        if runs := [
            run for run in bench.journal.runs.values() if (run.solver, run.section) == (peer, "race")
        ]:
            cores = sum(run.usage.cpu_seconds for run in runs) / sum(run.usage.stopwatch for run in runs)
            paired = sum(run.side_by_side for run in runs)
            note = f" {paired} of its {len(runs)} runs shared the two cores with another peer's run."
            yield f"`{peer}` kept {cores:.2f} cores busy." + (note if paired else "")
