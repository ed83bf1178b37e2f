"""The runs made so far, one JSON line each, so that the benchmark can be stopped and resumed."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from benchmarks.process import Usage
from benchmarks.runs import Run


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path
        *lines, unfinished = (path.read_text("utf-8") if path.exists() else "").split("\n")
        if unfinished:  # the machine went down in the middle of a line
            path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
        runs = (Run(**saved | {"usage": Usage(**saved["usage"])}) for saved in map(json.loads, lines))
        self.runs = {run.key: run for run in runs}  # a repeated run replaces the earlier one

    def add(self, run: Run) -> None:
        self.runs[run.key] = run
        with open(self._path, "a", encoding="utf-8") as file:
            file.write(_line(run))

    def forget(self, unwanted: Callable[[Run], bool]) -> None:
        """The file as it was stays beside the new one."""
        if self._path.exists():
            self.runs = {key: run for key, run in self.runs.items() if not unwanted(run)}
            self._path.replace(self._path.with_suffix(".before-redo"))
            self._path.write_text("".join(map(_line, self.runs.values())), "utf-8")

    def on(self, case: str) -> list[Run]:
        return [run for run in list(self.runs.values()) if run.case == case]


def _line(run: Run) -> str:
    return json.dumps(asdict(run)) + "\n"
