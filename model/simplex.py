"""HiGHS's simplex method, set up for many small re-solves."""

import math

import highspy
import numpy as np

from depotflow.model.arrays import Flags, Floats, Ints
from depotflow.model.deadline import Deadline
from depotflow.model.errors import RunError

_Status = highspy.HighsModelStatus
_BASIS_STATUS = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], dtype=object)
_DEVEX, _DUAL, _PRIMAL = 1, 1, 4
# HiGHS defers Ctrl-C while it runs, so long solves are cut into slices.
_SLICE_SECONDS = 0.5

# One coefficient in each new row or column: where it stands (negative for nowhere), and its value.
Entries = tuple[Ints, Floats | float]


def unit_near(value: float) -> float:
    """A power of two, which costs no precision to divide by."""
    return 2.0 ** round(math.log2(value)) if value > 0 else 1.0


def checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise RunError("HiGHS refused a linear program; the instance's numbers may span too wide a range")


def _packed(count: int, entries: tuple[Entries, ...]) -> tuple[int, Ints, Ints, Floats]:
    index, value = np.empty((count, len(entries)), np.int32), np.empty((count, len(entries)))
    for k, entry in enumerate(entries):
        index[:, k], value[:, k] = entry
    kept = (index >= 0) & (value != 0)
    lengths = kept.sum(axis=1)
    return int(lengths.sum()), (np.cumsum(lengths) - lengths).astype(np.int32), index[kept], value[kept]


class Simplex:
    """One HiGHS object. Callers scale their own data."""

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self._set(
            output_flag=False,
            presolve="off",
            solver="simplex",
            simplex_strategy=_DUAL,
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=_DEVEX,
        )

    def load(
        self,
        cost: Floats,
        upper: Floats,
        row_lower: Floats,
        row_upper: Floats,
        start: Ints,
        row: Ints,
        value: Floats,
    ) -> None:
        """Replace the model with one given column by column, each column at least zero."""
        columns = len(cost)
        sizes = (columns, len(row_lower), len(value))
        layout = (int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0)
        bounds = (np.zeros(columns), upper, row_lower, row_upper)
        checked(
            self.highs.passModel(
                *sizes, *layout, cost, *bounds, start, row, value, np.zeros(columns, np.int32)
            )
        )

    def add_rows(self, lower: Floats, upper: Floats, *entries: Entries) -> Ints:
        """Returns the new rows' numbers."""
        first = self.highs.getNumRow()
        if len(lower):
            checked(self.highs.addRows(len(lower), lower, upper, *_packed(len(lower), entries)))
        return np.arange(first, first + len(lower))

    def add_columns(self, cost: Floats, upper: Floats, *entries: Entries) -> Ints:
        """Returns the new columns' numbers. Each is at least zero."""
        first, count = self.highs.getNumCol(), len(cost)
        if count:
            checked(self.highs.addCols(count, cost, np.zeros(count), upper, *_packed(count, entries)))
        return np.arange(first, first + count)

    def set_bounds(self, lower: Flags, upper: Flags) -> None:
        """Set the bounds of the first columns, each to 0 or 1."""
        columns = np.arange(len(lower), dtype=np.int32)
        checked(self.highs.changeColsBounds(len(lower), columns, lower.astype(float), upper.astype(float)))

    def start_from(self, basic_columns: Flags, basic_rows: Flags) -> None:
        basis = highspy.HighsBasis()
        basis.col_status = _BASIS_STATUS[basic_columns.view(np.uint8)].tolist()
        basis.row_status = _BASIS_STATUS[basic_rows.view(np.uint8)].tolist()
        basis.alien = False
        checked(self.highs.setBasis(basis))

    def solve(self, deadline: Deadline) -> bool:
        """True if optimal, False if infeasible."""
        status = self._run(deadline)
        if status not in (_Status.kOptimal, _Status.kInfeasible):
            # Numerical trouble, as prohibitive costs can cause: the primal method minds them less.
            self.highs.clearSolver()
            self._set(simplex_strategy=_PRIMAL)
            try:
                status = self._run(deadline)
            finally:
                self._set(simplex_strategy=_DUAL)
        if status not in (_Status.kOptimal, _Status.kInfeasible):
            raise RunError(
                f"HiGHS could not solve a linear program: {self.highs.modelStatusToString(status)}"
            )
        return status == _Status.kOptimal

    def solution(self) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals."""
        solution = self.highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def _run(self, deadline: Deadline) -> highspy.HighsModelStatus:
        seconds = _SLICE_SECONDS
        while True:
            deadline.check()
            # The limit counts all runs of this object.
            self.highs.setOptionValue(
                "time_limit", self.highs.getRunTime() + min(seconds, deadline.remaining + 1e-3)
            )
            self.highs.run()
            status = self.highs.getModelStatus()
            if status != _Status.kTimeLimit:
                return status
            if self.highs.getInfoValue("simplex_iteration_count")[1] <= 0:
                seconds *= 2  # setting up took the whole slice

    def _set(self, **options: bool | int | str) -> None:
        for name, value in options.items():
            checked(self.highs.setOptionValue(name, value))
