"""The heuristic alone: how surely and how soon it reaches the best known costs."""

from statistics import mean

from benchmarks.bench import SEEDS, Bench
from benchmarks.cases import DECEPTIVE, PROVABLE, Case
from benchmarks.runs import Time, reaches
from benchmarks.sections.race import first_run
from benchmarks.tables import Findings, Table, Target, percent, speed_target

_LIMIT = 10
_SEEDS = range(1, 11)
_FLAGS = ("--method", "tabu")


def measure(bench: Bench, set: str) -> None:
    for case in _listed(bench, set):
        for seed in _SEEDS:
            bench.depotflow(case, seed, _LIMIT, "tabu", _FLAGS, target=case.listed)
    for case in (bench.cases.get(set, name) for name in PROVABLE):
        first_run(bench, case)
        for seed in SEEDS:
            bench.depotflow(case, seed, _LIMIT, "tabu", _FLAGS, target=bench.reference(case))


def _listed(bench: Bench, set: str) -> list[Case]:
    return [case for case in bench.cases.listed if case.set == set and case.name != DECEPTIVE]


def report(bench: Bench, set: str) -> Findings:
    rows, pairs = [], []
    for case in (bench.cases.get(set, name) for name in PROVABLE):
        runs, highs = bench.saved(case, "tabu")[: len(SEEDS)], bench.saved_peer(case)
        if len(runs) == len(SEEDS) and highs:
            theirs, ours = (Time.to_cost(found, bench.reference(case)) for found in (highs, runs))
            pairs.append((theirs, ours))
            rows.append([case.name, ours, theirs])
    yield Table("`--method tabu`: time to the optimum (s)", ["Case", "depotflow", "highs"], rows)
    if pairs:
        yield speed_target("`--method tabu` to the optimum", 3, pairs, len(PROVABLE))
    for rule in ("without", "with"):
        cases = [case for case in _listed(bench, set) if ("capacities" in case.kind) == (rule == "with")]
        yield from _reliability(bench, f"`--method tabu`, {_LIMIT} s, {rule} capacities", cases)


def _reliability(bench: Bench, title: str, cases: list[Case]) -> Findings:
    rows, hits, gaps = [], [], []
    for case in cases:
        if len(runs := bench.saved(case, "tabu")) == len(_SEEDS):
            hits.append(sum(reaches(run.cost, case.listed) for run in runs))
            # A cost below the listed one does not make up for a miss.
            gaps.append(
                mean(0 if reaches(run.cost, case.listed) else run.cost / case.listed - 1 for run in runs)
            )
            rows.append([case.name, hits[-1], percent(gaps[-1]), Time.to_cost(runs, case.listed)])
    yield Table(title, ["Case", "Seeds of 10 at the listed cost", "Mean gap", "Median time (s)"], rows)
    if rows:
        measured = f"{min(hits)} of 10 on the worst case; mean gap {percent(mean(gaps))}"
        met = min(hits) >= 9 and mean(gaps) < 5e-5
        yield Target(title, "9 of 10 seeds; mean gap below 0.005 %", measured, met, len(rows) == len(cases))
