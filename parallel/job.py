"""What a team of searches is asked to do."""

import pickle
from dataclasses import dataclass

from depotflow.heuristic.parameters import Parameters
from depotflow.heuristic.solution import Priced
from depotflow.model.arrays import Floats
from depotflow.model.errors import RunError
from depotflow.model.network import Network


class ClusterLost(RunError):
    """The cluster was there, and is no longer."""


@dataclass(frozen=True)
class Team:
    """The options of a solve that concern the searches. None leaves a choice to the cluster's size."""

    strategy: str
    memory: str
    pool_size: int | None
    searches: int | None
    workers: int | None
    scheduler: str | None
    iterations: int | None
    seed: int
    parameters: Parameters

    @property
    def different_starts(self) -> bool:
        return self.strategy in ("mpss", "mpds", "independent", "synchronous")

    @property
    def different_parameters(self) -> bool:
        return self.strategy in ("spds", "mpds")

    @property
    def adopts_at_once(self) -> bool:
        return self.strategy == "spds"


@dataclass(frozen=True, eq=False)
class Job:
    """All that stays the same through a run. It travels once to each worker."""

    network: Network
    base: Priced
    guide: Floats | None
    team: Team

    def __call__(self, order: bytes) -> object:
        """Carry out a pickled function and its arguments. As bytes, they mean nothing to the scheduler."""
        function, arguments = pickle.loads(order)
        return function(self, *arguments)
