"""One peer on one exported model: `python peer.py SOLVER MODEL SECONDS`.

Prints `seconds cost bound` whenever either changes, so that a run that has to be killed still counts.
The clock starts once the model is loaded.
"""

import math
import sys
import time
from typing import Any


class Progress:
    def __init__(self) -> None:
        self._start = time.perf_counter()
        self._last = (math.inf, -math.inf)

    def note(self, cost: float, bound: float) -> None:
        if (cost, bound) != self._last:
            self._last = (cost, bound)
            print(time.perf_counter() - self._start, cost, bound, flush=True)


def highs(model: str, seconds: float, **options: str) -> None:
    import highspy

    solver = highspy.Highs()
    settings = {"log_to_console": False, "mip_rel_gap": 0.0, **options}
    statuses = [solver.setOptionValue(name, value) for name, value in settings.items()]
    statuses.append(solver.readModel(model))
    statuses.append(solver.setOptionValue("time_limit", seconds))  # only now, or it would cut the reading off
    if highspy.HighsStatus.kError in statuses:
        sys.exit(f"HiGHS refused {model} or its options")

    def note(event: Any) -> None:
        progress.note(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)

    solver.cbMipImprovingSolution += note
    solver.cbMipLogging += note
    solver.cbMipInterrupt += note
    progress = Progress()
    if solver.run() == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS failed on {model}")
    info = solver.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        progress.note(info.objective_function_value, info.mip_dual_bound)


def scip(model: str, seconds: float) -> None:
    from pyscipopt import SCIP_EVENTTYPE, Model

    solver = Model()
    solver.hideOutput()
    solver.readProblem(model)
    solver.setParam("limits/time", seconds)
    solver.setParam("misc/catchctrlc", False)  # or an interrupted run would pass for a whole one

    def note(*_: object) -> None:
        # The primal bound still holds the last solution's value when a better one is announced.
        cost = solver.getSolObjVal(solver.getBestSol()) if solver.getNSols() else math.inf
        bound = solver.getDualbound()
        progress.note(cost, -math.inf if solver.isInfinity(abs(bound)) else bound)

    solver.attachEventHandlerCallback(note, [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED])
    progress = Progress()
    solver.optimize()
    note()


PEERS = {
    "highs": highs,
    "highs-no-presolve": lambda model, seconds: highs(model, seconds, presolve="off"),
    "scip": scip,
}

if __name__ == "__main__":
    PEERS[sys.argv[1]](sys.argv[2], float(sys.argv[3]))
