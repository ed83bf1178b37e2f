"""The study's tables, each as a header and rows of text."""

from collections.abc import Sequence

from depotflow.study.design import Setting
from depotflow.study.findings import Average, Findings
from depotflow.study.subjects import Subject
from depotflow.wording import amount

Table = list[list[str]]
_MISSING = "-"


def optima_table(findings: Findings) -> Table:
    def cost(value: float | None) -> str:
        return _MISSING if value is None else amount(value)

    rows = [
        [name, cost(found["optimum"]), cost(found["bound"]), "yes" if found["proven"] else "no"]
        for name, found in findings.optima.items()
    ]
    return [["Instance", "Optimum", "Bound", "Proven"], *rows]


def strategy_table(findings: Findings, strategy: str, memory: str) -> Table:
    """One half of the paper's Table 2, 3 or 4."""
    design = findings.design

    def row(label: str, subjects: list[Subject]) -> list[str]:
        cells = [label]
        for searches in design.searches:
            average = findings.average(design.setting(strategy, searches, memory), subjects)
            cells += [_gaps(average), f"{average.iteration:.0f}" if average else _MISSING]
        return [*cells, _gaps(findings.average(design.sequential, subjects))]

    header = ["Instance", *(cell for p in design.searches for cell in (f"Gap, p = {p}", "Iter")), "Seq"]
    rows = [row(s.name + ("" if findings.optima[s.name]["proven"] else " †"), [s]) for s in findings.subjects]
    return [header, *rows, row("Average", findings.subjects)]


def averages_table(findings: Findings, settings: Sequence[Setting], subjects: Sequence[Subject]) -> Table:
    """The average gap of each procedure against p: the numbers behind a figure."""
    sequential = _gap(findings.average(findings.design.sequential, subjects))
    rows = {"Sequential": [sequential] * len(findings.design.searches)}
    for setting in settings:
        rows.setdefault(setting.label, []).append(_gap(findings.average(setting, subjects)))
    header = ["Average gap, %", *(f"p = {p}" for p in findings.design.searches)]
    return [header, *([label, *cells] for label, cells in rows.items())]


def comparison_table(findings: Findings, settings: Sequence[Setting]) -> Table:
    rows = [["Procedure", "Average gap, %", "Optimal runs"]]
    for setting in settings:
        average = findings.average(setting, findings.homogeneous)
        hits = f"{average.optimal} of {average.runs}" if average else _MISSING
        rows.append([setting.description, _gap(average), hits])
    return rows


def _percent(gap: float) -> str:
    """A bare 0 is the optimum itself."""
    if gap == 0:
        return "0"
    return "<0.001" if 0 < gap < 0.0005 else f"{gap:.3f}"


def _gap(average: Average | None) -> str:
    if average is None:
        return _MISSING
    return _percent(average.gap) + (f" ± {average.margin:.3f}" if average.margin else "")


def _gaps(average: Average | None) -> str:
    if average is None:
        return _MISSING
    after, before = _percent(average.gap), _percent(average.gap_before_postoptimization)
    return after if after == before else f"{after} ({before})"
