"""What each addition to the published search contributes."""

from dataclasses import asdict

from benchmarks.bench import Bench
from benchmarks.runs import Time
from benchmarks.sections.growth import SEQUENTIAL
from benchmarks.sections.race import first_run
from benchmarks.tables import Findings, Table
from depotflow.heuristic.parameters import Parameters

_CASES = ("small-high", "fleet-x100", "fleet-x1000")
_SEEDS = range(1, 12)  # the smaller effects are lost in the spread of fewer
_LIMIT = 5
_PAPER, _FAST = (asdict(Parameters.for_size(100, preset)) for preset in ("paper", "fast"))
_VARIANTS = {
    "all on": [],
    **{f"without {name}": ["--tabu", f"{name}={off}"] for name, off in _PAPER.items() if off != _FAST[name]},
    "as published": ["--preset", "paper"],
}


def measure(bench: Bench, set: str) -> None:
    for case in (bench.cases.get(set, name) for name in _CASES):
        first_run(bench, case)
        for variant, flags in _VARIANTS.items():
            for seed in _SEEDS:
                bench.depotflow(
                    case, seed, _LIMIT, variant, [*SEQUENTIAL, *flags], target=bench.reference(case)
                )


def report(bench: Bench, set: str) -> Findings:
    rows = []
    for variant in _VARIANTS:
        cells = []
        for case in (bench.cases.get(set, name) for name in _CASES):
            if len(runs := bench.saved(case, variant)) < len(_SEEDS):
                cells.append("")
            else:
                time = Time.to_cost(runs, bench.reference(case))
                above = sorted(run.cost for run in runs)[len(runs) // 2] / bench.reference(case) - 1
                cells.append(f"{time} ({100 * above:.2g} % above)" if time.missed else str(time))
        if any(cells):
            rows.append([variant, *cells])
    yield Table(
        f"One search: time to the best known cost (s), median of {len(_SEEDS)} seeds",
        ["Search", *_CASES],
        rows,
    )
