"""Proofs and gaps where depots have capacities."""

from benchmarks.bench import DEFAULT_LIMIT, SEEDS, Bench
from benchmarks.cases import Case
from benchmarks.runs import Time, reaches
from benchmarks.sections.size import FULL_DEPOTS
from benchmarks.tables import Findings, Table, Target


def measure(bench: Bench, set: str) -> None:
    for case in _listed(bench, set):
        for seed in SEEDS:
            bench.depotflow(case, seed, DEFAULT_LIMIT)
    FULL_DEPOTS.measure(bench, set)


def _listed(bench: Bench, set: str) -> list[Case]:
    return [case for case in bench.cases.listed if case.set == set and "capacities" in case.kind]


def report(bench: Bench, set: str) -> Findings:
    cases, rows, right = _listed(bench, set), [], []
    for case in cases:
        if runs := bench.saved(case):
            proofs = sum(run.proved and reaches(run.cost, case.listed) for run in runs)
            right.append(proofs == len(runs))
            rows.append([case.name, f"{proofs} of {len(runs)}", Time.to_proof(runs)])
    title = "Listed cases with capacities"
    yield Table(title, ["Case", "Seeds that prove the listed cost", "Time to the proof (s)"], rows)
    if right:
        yield Target(
            title, "all proved", f"{sum(right)} of {len(right)}", all(right), len(right) == len(cases)
        )
    yield from FULL_DEPOTS.report(bench, set)
