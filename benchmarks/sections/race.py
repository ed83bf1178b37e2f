"""Time to the best known cost and to the proof, beside the peers."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from statistics import median

from benchmarks.bench import DEFAULT_LIMIT, FULL_LIMIT, SEEDS, Bench
from benchmarks.cases import MAIN, PROVABLE, Case
from benchmarks.peer import PEERS
from benchmarks.runs import Run, Time
from benchmarks.tables import Findings, Table, speed_target, speed_up


def first_run(bench: Bench, case: Case) -> Run:
    """It has no target, so that it can set the reference."""
    return bench.depotflow(case, SEEDS[0], FULL_LIMIT if case.name in PROVABLE else DEFAULT_LIMIT)


def measure(bench: Bench, set: str) -> None:
    for name in MAIN:
        case = bench.cases.get(set, name)
        limit, reference = first_run(bench, case).limit, math.inf
        while bench.reference(case) < reference:  # a better cost outdates the runs that stopped at the last
            reference = bench.reference(case)
            for seed in SEEDS[1:]:
                bench.depotflow(case, seed, limit, target=None if name in PROVABLE else reference)


def measure_peers(bench: Bench, set: str, peers: Sequence[str], side_by_side: bool) -> None:
    cases = [bench.cases.get(set, name) for name in MAIN]
    if not side_by_side:
        for case, peer in product(cases, peers):
            bench.peer(case, peer)
        return
    for case in cases:
        bench.cases.model(case)
    with ThreadPoolExecutor(2) as pool:  # the longest first, so that both cores end at about the same time
        list(pool.map(lambda job: bench.peer(*job, side_by_side=True), product(reversed(cases), peers)))


def report(bench: Bench, set: str) -> Findings:
    def to_cost(case: Case, runs: list[Run]) -> Time:
        return Time.to_cost(runs, bench.reference(case))

    yield from _race(bench, set, "Time to the optimum or best known cost", MAIN, 20, to_cost)
    yield from _race(bench, set, "Time to the proof", PROVABLE, 10, lambda _, runs: Time.to_proof(runs))

    rows = []
    for case in (bench.cases.get(set, name) for name in MAIN):
        if runs := bench.saved(case):
            reference = bench.reference(case)
            reached = sum(run.time_to(reference) < math.inf for run in runs)
            peers = (bench.saved_peer(case, peer) for peer in PEERS)
            gaps = [f"{100 * found[0].gap:.2f}" if found else "" for found in (runs, *peers)]
            rows.append([case.name, f"{reference:.10g}", f"{reached} of {len(runs)}", *gaps])
    header = ["Case", "Best cost", "Seeds that reach it", "depotflow, first seed", *PEERS]
    yield Table("Best costs, and each solver's proven gap at its end (%)", header, rows)


def _race(
    bench: Bench,
    set: str,
    title: str,
    names: Sequence[str],
    wanted: float,
    time: Callable[[Case, list[Run]], Time],
) -> Findings:
    rows: list[list[object]] = []
    pairs: dict[str, list[tuple[Time, Time]]] = {name: [] for name in (*PEERS, "fastest", "whole")}
    for case in (bench.cases.get(set, name) for name in names):
        runs = bench.saved(case)
        peers = {peer: time(case, found) for peer in PEERS if (found := bench.saved_peer(case, peer))}
        if len(runs) < len(SEEDS) or "highs" not in peers:
            continue
        ours = time(case, runs)
        outside = median(max(run.usage.stopwatch - run.seconds, 0) for run in runs)
        whole = Time(ours.seconds + outside, ours.missed)
        if len(peers) == len(PEERS):
            peers["fastest"] = min(peers.values(), key=lambda found: found.seconds)
        for peer, theirs in peers.items():
            pairs[peer].append((theirs, ours))
        pairs["whole"].append((peers["highs"], whole))
        rows.append([case.name, ours, whole, *(peers.get(peer, "") for peer in (*PEERS, "fastest"))])
    if rows:
        ratios = {
            name: f"{speed_up(found):.1f}" if len(found) == len(rows) else "" for name, found in pairs.items()
        }
        rows.append(["depotflow is sooner by", "", *(ratios[name] for name in ("whole", *PEERS, "fastest"))])
        header = ["Case", "depotflow", "as a whole command, against highs", *PEERS, "fastest peer"]
        yield Table(f"{title} (s)", header, rows)
        yield speed_target(title, wanted, pairs["highs"], len(names))
