"""Turn a folder or a benchmark file into an Instance."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from depotflow.model.instance import Coordinates, Instance, Links


def read(source: str | Path, **options: Any) -> Instance:
    path = Path(source)
    if not path.exists() and source == "example":
        path = Path(__file__).parent / "bundled" / "example"
    tables = _folder(path) if path.is_dir() else _benchmark(path)
    return _build(path.name, tables, {k: v for k, v in options.items() if v is not None})


def from_tables(**arguments: Any) -> Instance:
    names = ("depots", "customers", "customer_links", "depot_links", "products")
    frames = {name: arguments.pop(name, None) for name in names}
    tables = {
        name: [{k: "" if v != v or v is None else str(v) for k, v in r.items()} for r in f.to_dict("records")]
        for name, f in frames.items()
        if f is not None
    }
    return _build("tables", tables, {k: v for k, v in arguments.items() if v is not None})


def _folder(path: Path) -> dict[str, Any]:
    return {f.stem: list(csv.DictReader(f.read_text("utf-8").splitlines())) for f in path.glob("*.csv")}


def _benchmark(path: Path) -> dict[str, Any]:
    text = path.read_text()
    if text.startswith("FILE:"):
        words = text.split("\n", 1)[1].split()
        n, m = int(words[0]), int(words[1])
        rows = np.array(words[3:], float).reshape(n, m + 2)
        capacity, fixed, demand, cost = np.zeros(n), rows[:, 1], np.ones(m), rows[:, 2:].T
    else:
        values = np.array(text.replace("capacity", "0").split(), float)
        n, m = int(values[0]), int(values[1])
        capacity, fixed = values[2 : 2 + 2 * n].reshape(n, 2).T
        rows = values[2 + 2 * n :].reshape(m, n + 1)
        demand, cost = np.where(rows[:, 0] > 0, rows[:, 0], 1), rows[:, 1:]
    capacity = np.where((capacity == 0) | (capacity >= demand.sum()), np.inf, 2 * capacity)
    unit = (cost / (2 * demand[:, None])).tolist()
    return {
        "depots": [{"depot": str(j + 1), "fixed_cost": fixed[j], "capacity": capacity[j]} for j in range(n)],
        "customers": [{"customer": str(i + 1), "supply": d, "demand": d} for i, d in enumerate(demand)],
        "customer_links": [
            {"customer": str(i + 1), "depot": str(j + 1), "to_depot_cost": c, "from_depot_cost": c}
            for i in range(m)
            for j, c in enumerate(unit[i])
        ],
    }


def _build(name: str, tables: dict[str, Any], options: dict[str, Any]) -> Instance:
    sites, rows = tables["depots"], tables["customers"]
    depots = {r["depot"]: j for j, r in enumerate(sites)}
    places = {r["customer"]: r for r in rows}
    customers = {c: i for i, c in enumerate(places)}
    products = {p: k for k, p in enumerate(dict.fromkeys(r.get("product", "units") for r in rows))}
    volumes = np.zeros((2, len(products), len(customers)))
    for r in rows:
        at = products[r.get("product", "units")], customers[r["customer"]]
        volumes[0][at], volumes[1][at] = float(r["supply"] or 0), float(r["demand"] or 0)

    def links(table: str, a: str, starts: Any, b: str, ends: Any, cost: str) -> Links:
        found = {}
        for r in sorted(tables.get(table, []), key=lambda r: bool(r.get("product"))):
            for p in [products[r["product"]]] if r.get("product") else products.values():
                found[p, starts[r[a]], ends[r[b]]] = r[cost]
        keys = sorted(k for k, c in found.items() if c != "" and (starts is not ends or k[1] != k[2]))
        index = np.array(keys, np.int64).reshape(-1, 3).T.copy()
        return Links(index[0], index[1], index[2], np.array([float(found[k]) for k in keys]))

    prices = {r["product"]: r for r in tables.get("products", [])}
    shortage, surplus = (
        np.array([float(prices.get(p, {}).get(c) or "inf") for p in products])
        for c in ("shortage_cost", "surplus_cost")
    )
    axes = ("lon", "lat") if "lat" in sites[0] else ("x", "y")
    coordinates = None
    if axes[0] in sites[0] and axes[0] in rows[0]:
        d, c = (np.array([[float(r[a]) for a in axes] for r in t]) for t in (sites, places.values()))
        coordinates = Coordinates(d, c, axes[0] == "lon")
    return Instance(
        name,
        tuple(depots),
        tuple(customers),
        tuple(products),
        np.array([float(r["fixed_cost"]) for r in sites]),
        np.array([float(r.get("capacity") or "inf") for r in sites]),
        np.array([{"open": 1, "closed": -1}.get(r.get("status"), 0) for r in sites]),
        volumes[0],
        volumes[1],
        links("customer_links", "customer", customers, "depot", depots, "to_depot_cost"),
        links("customer_links", "depot", depots, "customer", customers, "from_depot_cost"),
        links("depot_links", "from_depot", depots, "to_depot", depots, "cost"),
        shortage,
        surplus,
        options.get("min_depots", 0),
        options.get("max_depots"),
        coordinates,
        options,
    )
