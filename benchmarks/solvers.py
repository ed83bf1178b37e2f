"""Make one run of depotflow or of a peer, and read what it printed."""

import json
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from subprocess import CompletedProcess
from typing import Any

from benchmarks import peer
from benchmarks.process import DEPOTFLOW, watch
from benchmarks.runs import Point, Run

_NO_PLAN_IN_TIME = 4  # depotflow's exit code
_READING_SECONDS = 10  # what a peer gets beyond its limit before it is killed
_HUNG_SECONDS = 120  # the same for depotflow, which may have to compile; that counts as a failure


def run_depotflow(run: Run, source: Path | str, flags: Sequence[object]) -> Run:
    command = [DEPOTFLOW, "solve", source, "--json", "--seed", run.seed, "--time-limit", run.limit, *flags]
    done, usage = watch(command, run.limit + _HUNG_SECONDS)
    if done.returncode not in (0, _NO_PLAN_IN_TIME):
        return replace(run, usage=usage, error=_error(done))
    result = json.loads(done.stdout)
    iterations = sum(search["iterations"] for search in result["searches"])
    return replace(
        run, usage=usage, points=points_of(result), stop_reason=result["stop_reason"], iterations=iterations
    )


def run_peer(run: Run, model: Path) -> Run:
    command = [sys.executable, peer.__file__, run.solver, model, run.limit]
    done, usage = watch(command, run.limit + _READING_SECONDS)
    if done.returncode and not usage.killed:
        return replace(run, usage=usage, error=_error(done))
    rows = (map(float, line.split()) for line in done.stdout.splitlines())
    points = [(seconds, cost, bound) for seconds, cost, bound in rows if seconds <= run.limit]
    return replace(run, usage=usage, points=points)


def run_command(run: Run, command: Sequence[object]) -> Run:
    """For the stopwatch alone."""
    done, usage = watch(command, _HUNG_SECONDS)
    return replace(run, usage=usage, error=_error(done) if done.returncode else "")


def points_of(result: dict[str, Any]) -> list[Point]:
    """Cost and bound after each change of either, and at the end."""
    points, state = [], {"cost": math.inf, "bound": -math.inf}
    for row in [*sorted(result["trace"] + result["bound_trace"], key=lambda row: row["seconds"]), result]:
        state |= {name: row[name] for name in state if row.get(name) is not None}
        points.append((row["seconds"], state["cost"], state["bound"]))
    return points


def _error(done: CompletedProcess[str]) -> str:
    return f"exit code {done.returncode}: " + " ".join(done.stderr.splitlines()[-3:])
