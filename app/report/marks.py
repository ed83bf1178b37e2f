"""Lines and markers for the map, sized by volume."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from depotflow.report.geography import Line
from depotflow.report.style import Spec


def relative_size(units: float, largest: float) -> float:
    """From 0 to 1, so that an area follows the volume."""
    return math.sqrt(max(units, 0.0) / largest) if largest > 0 else 0.0


def thinning(count: int, crowd: int) -> float:
    """Marks shrink once there are more than a `crowd` of them."""
    return max(min(crowd / max(count, 1), 1.0) ** 0.35, 0.4)


def marker_sizes(volumes: Iterable[float], least: float, most: float, crowd: int) -> list[float]:
    units = list(volumes)
    largest, scale = max(units, default=0.0), thinning(len(units), crowd)
    return [round(scale * (least + (most - least) * relative_size(each, largest)), 1) for each in units]


def _xy(points: Iterable[Sequence[float | None]]) -> Spec:
    points = list(points)
    return {"type": "scatter", "x": [point[0] for point in points], "y": [point[1] for point in points]}


def line_trace(line: Line, /, **settings: Any) -> Spec:
    return {**_xy(line), "mode": "lines", "hoverinfo": "skip", **settings}


def marker_trace(
    name: str, points: Iterable[Sequence[float]], texts: list[str], marker: Spec, **settings: Any
) -> Spec:
    hover = {"hovertext": texts, "hoverinfo": "text"}
    return {**_xy(points), "name": name, "mode": "markers", "marker": marker, **hover, **settings}
