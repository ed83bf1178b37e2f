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


def measure(bench: Bench, set: str) -> None:
    for case in bench.cases.listed:
        if case.kind == "optimal":
            _measure(bench, case, FULL_LIMIT)


def measure_open(bench: Bench, set: str) -> None:
    """The cases with no proven optimum."""
    for case in bench.cases.listed:
        if case.kind == "best known":
            _measure(bench, case, DEFAULT_LIMIT)


def _measure(bench: Bench, case: Case, limit: float) -> None:
    """depotflow goes first, so that HiGHS can be stopped once it is behind."""
    if bench.depotflow(case, SEEDS[0], limit).time_to_proof() < _WORTH_REPEATING:
        _repeat(bench, case, limit)
    ours = Time.to_proof(_proof_runs(bench, case))
    _against_highs(bench, case, FULL_LIMIT if ours.missed else min(1.1 * ours.seconds + 0.5, FULL_LIMIT))


def _against_highs(bench: Bench, case: Case, limit: float) -> None:
    if (highs := bench.peer(case, "highs", limit)).proved:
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
        runs = _proof_runs(bench, case)
        if case.optimal and (made := bench.saved(case)):
            right.append(all(reaches(run.cost, case.listed) for run in made))
        highs = [run for run in bench.saved(case, solver="highs") if not run.error]
        if runs and highs:
            ours, theirs = Time.to_proof(runs), Time.to_proof(highs)
            verdicts.append(without_regret(ours, theirs))
            whole = f"{median(run.usage.stopwatch for run in runs):.3g}"
            verdict = {True: "no", False: "**yes**", None: "not settled"}[verdicts[-1]]
            rows.append(
                [case.name, f"{max(run.cost for run in runs):.12g}", len(runs), ours, whole, theirs, verdict]
            )
        elif highs and not highs[0].proved and highs[0].limit >= FULL_LIMIT:
            verdicts.append(True)
            rows.append([case.name, "", 0, "", "", Time.to_proof(highs), "no"])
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
