"""Run depotflow beside plain HiGHS, HiGHS without presolve and SCIP, and print the tables.

Each run is saved as it ends, so the same command resumes. The exit code is 1 if a run failed or
if any costs and bounds contradict each other.
"""

import argparse
import math
import sys
import time
import traceback
from importlib.util import find_spec
from pathlib import Path

from benchmarks.bench import Bench, TimeIsUp
from benchmarks.cases import Cases
from benchmarks.journal import Journal
from benchmarks.peer import PEERS
from benchmarks.process import keep_to_two_cores
from benchmarks.report import markdown
from benchmarks.steps import KINDS, Step, select


def parser() -> argparse.ArgumentParser:
    words = [word for kind in KINDS for word in kind]
    kinds = "Sections: {}. Sets: {}. Solvers: {}.".format(*map(", ".join, KINDS))
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__, epilog=kinds)
    add = parser.add_argument
    add("action", nargs="?", choices=("run", "plan", "report"), default="run", help="by default all three")
    add("--out", type=Path, default=Path("benchmark-run"), help="the folder for cases, runs and the report")
    add("--shared", type=Path, metavar="DIR", help="a folder with references.csv and cases/make_cases.py")
    add("--fresh-seed", type=int, default=101, metavar="N", help="seeds the fresh and generated cases (101)")
    add("--only", nargs="+", default=[], choices=words, metavar="WORD", help="sections, sets or solvers")
    add("--skip", nargs="+", default=[], choices=words, metavar="WORD", help="or to leave out")
    add("--redo", action="store_true", help="first forget depotflow's runs in the selected steps")
    add(
        "--side-by-side",
        nargs="+",
        default=[],
        choices=PEERS,
        metavar="PEER",
        help="race these peers two runs at a time; that may slow them, so the report says so",
    )
    add("--stop-at-gap", action="store_true", help="end large, huge and capacity just under their targets")
    add("--minutes", type=float, default=math.inf, metavar="M", help="start no run after this long")
    add("--cap", type=float, default=math.inf, metavar="S", help="cut every time limit, to try things out")
    return parser


def main() -> int:
    options = (command := parser()).parse_args()
    if options.shared and not (options.shared / "references.csv").is_file():
        command.error(f"{options.shared} holds no references.csv")
    options.out.mkdir(parents=True, exist_ok=True)
    cases = Cases(options.out / "cases", options.shared, options.fresh_seed)
    journal = Journal(options.out / "runs.jsonl")
    bench = Bench(options.out, cases, journal, options.cap, options.stop_at_gap)
    bench.closing_time = time.monotonic() + 60 * options.minutes
    steps = select(cases.sets, options.only, options.skip, options.side_by_side)
    if options.action != "report":
        _print_plan(steps)
    if options.action == "plan":
        return 0
    sound = True
    if options.action == "run":
        if any("scip" in step.solvers for step in steps) and not find_spec("pyscipopt"):
            command.error(
                "SCIP needs pyscipopt: install the `benchmark` dependency group, or pass --skip scip"
            )
        sound = _run(bench, steps, options.redo)
    print(text := markdown(bench))
    (options.out / "report.md").write_text(text, "utf-8")
    return 0 if sound and not bench.faults() else 1


def _print_plan(steps: list[Step]) -> None:
    total = 0.0
    print("Minutes  In all  Step (estimates for two cores, with no run saved yet)", file=sys.stderr)
    for step in steps:
        total += step.minutes
        print(f"{step.minutes:7g} {total:7g}  {step}", file=sys.stderr)


def _run(bench: Bench, steps: list[Step], redo: bool) -> bool:
    """False if a step broke off. The later ones still run, since the whole takes hours."""
    ours = {(step.section, step.set) for step in steps if "depotflow" in step.solvers}
    if redo:
        bench.journal.forget(lambda run: run.solver == "depotflow" and (run.section, run.set) in ours)
    keep_to_two_cores()
    sound = True
    try:
        if ours:
            bench.warm_up()
        for step in steps:
            print(f"== {time.strftime('%X')} {step}", file=sys.stderr)
            try:
                step.run(bench)
            except Exception:
                traceback.print_exc()
                sound = False
    except (KeyboardInterrupt, TimeIsUp):
        print("Stopped early; the same command resumes.", file=sys.stderr)
    return sound


if __name__ == "__main__":
    sys.exit(main())
