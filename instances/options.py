"""The options that belong to an instance. Light, so that `--help` can list them at once."""

from dataclasses import dataclass
from numbers import Real

from depotflow.instances.limits import MAGNITUDE
from depotflow.model.errors import InputError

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

_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


def settle(given: dict[str, object]) -> Settings:
    """The options that were given, checked and as plain values that JSON can hold."""
    return {o.name: _checked(o, given[o.name]) for o in OPTIONS if given.get(o.name) is not None}


def _checked(option: Option, value: object) -> float | int | str:
    if option.name == "decimal":
        if mark := _DECIMAL_MARKS.get(str(value).lower()):
            return mark
        raise InputError(f"--decimal must be point or comma, not {value!r}")
    if option.name == "encoding":
        try:
            "a".encode(str(value))
        except (LookupError, ValueError):
            raise InputError(f"--encoding {value!r} is not a known encoding; try cp1252 or cp1250") from None
        return str(value)
    kind = "a whole number" if option.type is int else "a number"
    if isinstance(value, Real) and not isinstance(value, bool) and value <= MAGNITUDE and not value < 0:
        number = float(value)
        if option.type is float or number.is_integer():
            return option.type(number)
    raise InputError(f"{option.flag} must be {kind} from 0 to {MAGNITUDE:g}, not {value!r}")
