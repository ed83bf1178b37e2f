"""A run from start to finish: the method works in a thread, and the calling thread watches."""

from collections.abc import Callable
from dataclasses import asdict, replace

from depotflow.model.causes import evident_causes
from depotflow.model.deadline import Deadline
from depotflow.parallel.board import EXACT_GAP
from depotflow.progress import Progress
from depotflow.result import Result
from depotflow.solving.first_plan import Infeasible
from depotflow.solving.hybrid import run_hybrid
from depotflow.solving.interrupts import stopping_on_interrupt
from depotflow.solving.keeper import Keeper
from depotflow.solving.run import Run
from depotflow.solving.tabu import run_tabu
from depotflow.solving.threads import Threads

_TICK = 0.1
_KEEPING_SHARE = 0.05  # of the time, for keeping the best plan ready and saved
_GRACE = 1.2  # seconds after the stop in which to find the last solution's flows
_EXPLAINING = 20.0  # seconds at most


def conduct(run: Run, progress: Progress | None, checkpoint: Callable[[Result], object] | None) -> Result:
    board, keeper = run.board, Keeper(run)
    with stopping_on_interrupt(board):
        try:
            with Threads(board) as threads:
                method, rested = threads.start(lambda: _work(run)), 2 * _TICK
                while method.is_alive():
                    try:
                        method.join(_TICK)
                        if progress:
                            source = board.trace[-1]["source"] if board.trace else None
                            progress.update(board.seconds, board.cost, board.bound, source)
                        if (now := board.seconds) >= rested and keeper.catch_up(board.deadline):
                            if checkpoint:
                                checkpoint(_result(run, keeper, "running"))
                            rested = now + max((board.seconds - now) / _KEEPING_SHARE, 2 * _TICK)
                    except KeyboardInterrupt:
                        board.stop("interrupted")
        except Exception:
            if checkpoint and (keeper.catch_up(Deadline(_GRACE)) or keeper.plan):
                checkpoint(_result(run, keeper, "failed"))
            raise
        reason = board.stop_reason or "time_limit"
        spare = 0.07 * run.options.seconds if reason != "interrupted" else 0.0
        keeper.catch_up(Deadline(max(_GRACE, spare)))
        return _result(run, keeper, reason)


def _work(run: Run) -> None:
    run.causes = evident_causes(run.instance)
    try:
        if not run.causes:
            _run_method(run)
    except Infeasible:
        from depotflow.exact.diagnosis import explain

        run.causes = explain(run.instance, Deadline(_EXPLAINING, run.board.deadline))
    if run.causes:
        run.board.stop("infeasible")


def _run_method(run: Run) -> None:
    if run.options.method == "milp":
        from depotflow.solving.milp import run_milp  # brings Pyomo

        run_milp(run)
    else:
        (run_tabu if run.options.method == "tabu" else run_hybrid)(run)


def _result(run: Run, keeper: Keeper, stop_reason: str) -> Result:
    board, solution = run.board, keeper.solution
    result = Result.of(
        run.instance,
        keeper.plan,
        status="infeasible" if run.causes else "unknown" if solution is None else "feasible",
        stop_reason=stop_reason,
        bound=None if run.causes else board.bound,
        trace=[row for row in board.trace if solution is not None and row["cost"] >= solution.cost],
        bound_trace=[] if run.causes else board.bound_trace,
        warm_start=run.warm_start,
        causes=run.causes,
        exchanges=run.exchanges,
        searches=run.searches,
        seed=run.seed,
        settings=asdict(replace(run.options, seed=run.seed)),
    )
    # The margin is for the last digits of a cost that has been summed in another order.
    if result.gap is not None and result.gap <= max(run.options.gap, EXACT_GAP) + 1e-13:
        result.status = "optimal"
    result.seconds = board.seconds
    return result
