"""Depot location and empty-container balancing, with proven gaps."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from depotflow import model
    from depotflow.instances.reading import from_tables, read
    from depotflow.model.errors import InputError
    from depotflow.model.instance import Instance

__all__ = ["InputError", "Instance", "from_tables", "model", "read"]

# Loaded on first use, so that `depotflow --help` does not wait for NumPy and its kin.
_HOMES = {
    "InputError": "model.errors",
    "Instance": "model.instance",
    "from_tables": "instances.reading",
    "read": "instances.reading",
}


def __getattr__(name: str) -> Any:
    if name == "model":
        return import_module("depotflow.model")
    if name not in _HOMES:
        raise AttributeError(f"module 'depotflow' has no attribute {name!r}")
    return getattr(import_module(f"depotflow.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
