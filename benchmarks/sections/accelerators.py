"""What each addition to the published search contributes."""

from benchmarks.bench import SEEDS, Bench
from benchmarks.runs import Time
from benchmarks.sections.growth import SEQUENTIAL
from benchmarks.sections.race import first_run
from benchmarks.tables import Findings, Table

_CASES = ("small-high", "fleet-x10", "fleet-x100")
_SEEDS = SEEDS[:3]
_LIMIT = 4
_OFF = {"aspiration": "false", "lazy_moves": "0", "surrogate_start": "false", "guided": "false"}
# Each variant as the text of a file for `--config`.
_VARIANTS = {
    "all on": "",
    **{f"without {name}": f"[tabu]\n{name} = {off}" for name, off in _OFF.items()},
    "as published": 'preset = "paper"',
}


def measure(bench: Bench, set: str) -> None:
    config = bench.folder / "config.toml"
    for case in (bench.cases.get(set, name) for name in _CASES):
        first_run(bench, case)
        for variant, text in _VARIANTS.items():
            config.write_text(text)
            for seed in _SEEDS:
                flags = [*SEQUENTIAL, "--config", config]
                bench.depotflow(case, seed, _LIMIT, variant, flags, target=bench.reference(case))


def report(bench: Bench, set: str) -> Findings:
    rows = []
    for variant in _VARIANTS:
        cells = []
        for case in (bench.cases.get(set, name) for name in _CASES):
            if runs := bench.saved(case, variant):
                time = Time.to_cost(runs, bench.reference(case))
                above = sorted(run.cost for run in runs)[len(runs) // 2] / bench.reference(case) - 1
                cells.append(f"{time} ({100 * above:.2g} % above)" if time.missed else str(time))
        if len(cells) == len(_CASES):
            rows.append([variant, *cells])
    yield Table(
        f"One search: time to the optimum (s), median of {len(_SEEDS)} seeds", ["Search", *_CASES], rows
    )
