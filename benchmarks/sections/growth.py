"""How the time of an iteration and the memory of one search grow with the number of links."""

from benchmarks.bench import FULL_LIMIT, SEEDS, Bench
from benchmarks.cases import Case
from benchmarks.tables import Findings, Table, Target, gigabytes

SEQUENTIAL = ("--method", "tabu", "--strategy", "sequential")
_ITERATIONS = 300


def _cases(bench: Bench, set: str) -> list[Case]:
    return [bench.cases.example(set), bench.cases.get(set, "fleet-x100"), bench.cases.get(set, "huge")]


def measure(bench: Bench, set: str) -> None:
    for case in _cases(bench, set):
        bench.depotflow(case, SEEDS[0], FULL_LIMIT, "growth", [*SEQUENTIAL, "--iterations", _ITERATIONS])


def report(bench: Bench, set: str) -> Findings:
    cases = _cases(bench, set)
    runs = [run for case in cases for run in bench.saved(case, "growth") if run.iterations]
    if len(runs) < len(cases):
        return
    links = [bench.cases.links(case) for case in cases]
    pace = [run.seconds / run.iterations for run in runs]
    memory = [run.usage.all_processes for run in runs]
    rows = [
        [case.name, f"{count:,}", f"{1000 * seconds:.3g}", gigabytes(size)]
        for case, count, seconds, size in zip(cases, links, pace, memory, strict=True)
    ]
    title = f"One search of {_ITERATIONS} iterations, its start and postoptimization included"
    yield Table(title, ["Case", "Links", "Time per iteration (ms)", "Memory"], rows)

    most = links[2] / links[1]
    # What `example` takes is the interpreter and the libraries, which would hide any growth.
    factors = {
        "time per iteration": pace[2] / pace[1],
        "memory beyond `example`'s": (memory[2] - memory[0]) / max(memory[1] - memory[0], 1),
    }
    for name, factor in factors.items():
        wanted = f"at most {most:.1f} times, as the links"
        yield Target(f"`fleet-x100` → `huge`: {name}", wanted, f"{factor:.1f} times", factor <= most)
