"""No listed case that plain HiGHS proves may take depotflow much longer."""

from statistics import median

from benchmarks.bench import DEFAULT_LIMIT, FULL_LIMIT, SEEDS, Bench
from benchmarks.cases import Case
from benchmarks.runs import Run, Time, reaches
from benchmarks.tables import Findings, Table, Target

_WORTH_REPEATING = 30  # seconds; a longer proof is repeated only if HiGHS has one too


def allowed(highs_seconds: float) -> float:
    return max(highs_seconds + 1, 1.2 * highs_seconds)


def without_regret(ours: Time, highs: Time) -> bool | None:
    """None if HiGHS was stopped too early to tell."""
    if not ours.missed and ours.seconds <= allowed(highs.seconds):
        return True
    if highs.missed:
        return True if highs.seconds >= FULL_LIMIT else None
    return False


def measure(bench: Bench, set: str, kind: str) -> None:
    for case in (case for case in bench.cases.listed if case.kind == kind):
        if not case.optimal and any(not run.proved for run in bench.saved_peer(case)):
            continue
        first = bench.depotflow(case, SEEDS[0], FULL_LIMIT if case.optimal else DEFAULT_LIMIT)
        if first.time_to_proof() < _WORTH_REPEATING:
            _repeat(bench, case, first.limit)
        ours = Time.to_proof(_proof_runs(bench, case))
        highs = bench.peer(
            case, "highs", FULL_LIMIT if ours.missed else min(1.1 * ours.seconds + 0.5, FULL_LIMIT)
        )
        if highs.proved:
            _repeat(bench, case, allowed(highs.time_to_proof()))


def _repeat(bench: Bench, case: Case, limit: float) -> None:
    if bench.depotflow(case, SEEDS[0], limit).proved:
        for seed in SEEDS[1:]:
            bench.depotflow(case, seed, limit)


def _proof_runs(bench: Bench, case: Case) -> list[Run]:
    return [run for run in bench.saved(case) if run.stop_reason != "target"]


def report(bench: Bench, set: str) -> Findings:
    cases = [case for case in bench.cases.listed if case.set == set and "capacities" not in case.kind]
    rows, verdicts, right = [], [], []
    for case in cases:
        runs, highs = _proof_runs(bench, case), bench.saved(case, solver="highs")
        if runs and case.optimal:
            right.append(all(reaches(run.cost, case.listed) for run in runs))
        if runs and highs:
            ours, theirs = Time.to_proof(runs), Time.to_proof(highs)
            verdicts.append(without_regret(ours, theirs))
            whole = f"{median(run.usage.stopwatch for run in runs):.3g}"
            verdict = {True: "no", False: "**yes**", None: "not settled"}[verdicts[-1]]
            rows.append(
                [case.name, f"{max(run.cost for run in runs):.12g}", len(runs), ours, whole, theirs, verdict]
            )
    header = ["Case", "Worst cost", "Seeds", "depotflow", "as a whole command", "highs", "Regret"]
    yield Table("Time to the proof on the listed cases (s); HiGHS is stopped once it is behind", header, rows)
    if verdicts:
        measured = f"{verdicts.count(True)} of {len(verdicts)} cases"
        complete = len(verdicts) == len(cases) and None not in verdicts
        yield Target("No regret", "at most 1 s or 20 % later", measured, False not in verdicts, complete)
    if right:
        complete = len(right) == sum(case.optimal for case in cases)
        yield Target(
            "Listed optimum in 300 s", "every case", f"{sum(right)} of {len(right)}", all(right), complete
        )
