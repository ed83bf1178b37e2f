"""The options of a solve. Light to import, because the command line builds its flags from them."""

from dataclasses import dataclass, field

METHODS = ("hybrid", "tabu", "milp")
STRATEGIES = ("sequential", "spds", "mpss", "mpds", "independent", "synchronous", "master-worker")


@dataclass(frozen=True)
class Options:
    method: str = "hybrid"
    strategy: str = "mpds"
    memory: str = "pool"
    pool_size: int | None = None
    searches: int | None = None
    workers: int | None = None
    scheduler: str | None = None
    time_limit: float | None = None
    iterations: int | None = None
    gap: float = 1e-6
    target: float | None = None
    preset: str = "fast"
    seed: int | None = None
    tabu: dict[str, float | int | bool] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        """The time limit that applies."""
        if self.time_limit is not None:
            return self.time_limit
        return 60.0 if self.iterations is None else float("inf")
