"""Which depot to branch on."""

import numpy as np

from depotflow.model.arrays import Flags, Floats


class Pseudocosts:
    """How much closing or opening each depot has raised the bound, per unit of change in its y."""

    def __init__(self, depots: int) -> None:
        self._total, self._count = np.zeros((2, depots)), np.zeros((2, depots))

    def record(self, depot: int, opened: bool, before: float, gain: float) -> None:
        distance = 1 - before if opened else before
        if distance > 0.02:
            self._total[int(opened), depot] += max(gain, 0.0) / distance
            self._count[int(opened), depot] += 1

    def choose(self, among: Flags, opening: Floats) -> int:
        usual = (self._total.sum(axis=1) + 1e-300) / (self._count.sum(axis=1) + 1)
        rate = (self._total + 0.5 * usual[:, None]) / (self._count + 0.5) / usual.max()
        down, up = rate[0] * opening + 1e-9, rate[1] * (1 - opening) + 1e-9
        return int(np.argmax(np.where(among, down * up, -1.0)))
