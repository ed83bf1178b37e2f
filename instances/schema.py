"""The tables and their columns, and how a file's own spellings are matched to them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from depotflow.model.instance import CLOSED, FREE, OPEN


@dataclass(frozen=True)
class Schema:
    required: tuple[str, ...]
    optional: tuple[str, ...]


AXES = ("x", "y", "lat", "lon")
TABLES = {
    "depots": Schema(("depot", "fixed_cost"), (*AXES, "capacity", "status")),
    "customers": Schema(("customer", "supply", "demand"), ("product", *AXES)),
    "customer_links": Schema(("customer", "depot", "to_depot_cost", "from_depot_cost"), ("product",)),
    "depot_links": Schema(("from_depot", "to_depot", "cost"), ("product",)),
    "products": Schema(("product",), ("shortage_cost", "surplus_cost")),
}
STATUSES = {"open": OPEN, "closed": CLOSED, "": FREE}
SOLE_PRODUCT = "units"  # the product's name where the input gives none

_SYNONYMS = {"latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon"}


def plain(label: str) -> str:
    """A header or file name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", label).casefold())


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Each plain spelling that means one of these names."""
    known = {plain(name): name for name in names}
    return known | {synonym: name for synonym, name in _SYNONYMS.items() if name in known}


def misspelling_of(label: str, names: Iterable[str]) -> str | None:
    """The name that `label` nearly spells, perhaps followed by a remark in brackets."""
    known = spellings(names)
    word = plain(re.split(r"[(\[]", label[:100])[0])
    if word in known:
        return known[word]
    # One wrong letter in a very short name makes a different word, not a misspelling.
    close = get_close_matches(word, [spelling for spelling in known if len(spelling) > 4], n=1, cutoff=0.8)
    return known[close[0]] if close else None
