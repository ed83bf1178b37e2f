"""Writing the model for other solvers."""

import os
import re
import tempfile
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pyomo.common.log import LoggingIntercept

from depotflow.model.errors import InputError
from depotflow.model.formulation import build_model
from depotflow.model.instance import Instance

# Three names and their frame must fit the 255 characters that solvers allow a label.
_LONGEST_NAME = 40


def export(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write the model in LP or MPS format, as the file's suffix says."""
    path = Path(path)
    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in ("lp", "mps"):
        raise InputError(f"{path}: the file's name must end in .lp or .mps")
    safe = _safe_names((*instance.depots, *instance.customers, *instance.products))

    def label(part: Any) -> str:
        index = part.index()
        if index is None:
            return part.local_name
        names = index if isinstance(index, tuple) else (index,)
        return f"{part.parent_component().local_name}({','.join(safe[name] for name in names)})"

    try:
        # Written aside first, so that a failure leaves an earlier file whole.
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder, path.name)
            with LoggingIntercept(module="pyomo"):  # it warns on standard output when all costs are 0
                build_model(instance).write(str(draft), format=file_format, io_options={"labeler": label})
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from error


def _safe_names(names: Iterable[str]) -> dict[str, str]:
    """ASCII letters, digits and underscores. Names that come out alike are told apart by .2, .3, …"""
    safe: dict[str, str] = {}
    uses: dict[str, int] = {}
    for name in dict.fromkeys(names):
        letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        stem = re.sub(r"[^A-Za-z0-9]+", "_", letters)[:_LONGEST_NAME] or "_"
        uses[stem] = uses.get(stem, 0) + 1
        safe[name] = stem if uses[stem] == 1 else f"{stem}.{uses[stem]}"
    return safe
