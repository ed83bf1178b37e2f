"""The options that belong to an instance. Light, so that `--help` can list them at once."""

from dataclasses import dataclass

Settings = dict[str, float | int | str]


@dataclass(frozen=True)
class Option:
    name: str
    type: type[int] | type[float] | type[str]
    metavar: str
    help: str

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


OPTIONS = (
    Option("min_depots", int, "N", "open at least this many depots"),
    Option("max_depots", int, "N", "open at most this many depots"),
    Option(
        "cost_per_distance", float, "C", "build absent customer links from coordinates, at this unit cost"
    ),
    Option("transfer_cost_per_distance", float, "C", "build absent depot links likewise"),
    Option("max_distance", float, "D", "build no link longer than this (km for lat, lon)"),
    Option("encoding", str, "NAME", "the encoding of CSV files that are not Unicode, such as cp1252"),
    Option(
        "decimal", str, "MARK", "the decimal mark, point or comma, where a number such as 1,234 is unclear"
    ),
)
