from math import inf

import pytest

from benchmarks.bench import SEEDS, Bench
from benchmarks.cases import MAIN, Cases
from benchmarks.journal import Journal
from benchmarks.report import markdown
from benchmarks.runs import Run, Time, faults
from benchmarks.sections.regret import without_regret
from benchmarks.solvers import points_of
from benchmarks.tables import speed_target


def run(*points, solver="depotflow", case="case", limit=300, **fields):
    return Run(case, solver, points=points, limit=limit, **fields)


def test_cost_and_bound_are_merged_in_order_of_time():
    trace = [{"seconds": 1, "cost": 120}, {"seconds": 3, "cost": 100}]
    result = {"trace": trace, "bound_trace": [{"seconds": 2, "bound": 90}]}
    points = points_of(result | {"seconds": 4, "cost": 100, "bound": None})
    assert points == [(1, 120, -inf), (2, 120, 90), (3, 100, 90), (4, 100, 90)]


def test_a_median_that_is_a_miss_counts_as_the_limit():
    hits, miss = [run((seconds, 100, 0)) for seconds in (1, 2, 7)], run((0.1, 100.01, 0))
    assert Time.to_cost([*hits, miss, miss], 100) == Time(7, missed=False)
    assert Time.to_cost([*hits[:2], miss, miss, miss], 100) == Time(300, missed=True)


def test_a_short_limit_does_not_flatter_depotflow():
    pairs = [(Time(100, False), Time(1, False)), (Time(300, True), Time(60, True))]
    target = speed_target("", 20, pairs, cases=2)
    assert (target.measured, target.met) == ("22.4 times; 10.0 if a miss counts 300 s", False)


@pytest.mark.parametrize(
    ("ours", "highs", "verdict"),
    [
        (Time(1.4, False), Time(0.5, False), True),
        (Time(1.6, False), Time(0.5, False), False),
        (Time(119, False), Time(100, False), True),
        (Time(121, False), Time(100, False), False),
        (Time(300, True), Time(290, False), False),
        (Time(300, True), Time(300, True), True),
        (Time(50, False), Time(10, True), None),
    ],
)
def test_regret_is_more_than_a_second_and_more_than_a_fifth(ours, highs, verdict):
    assert without_regret(ours, highs) is verdict


def test_contradictions_are_faults():
    assert list(faults([run((1, 100, 100)), run((1, 105, 99))], 100, optimal=True)) == []
    assert "bound 101" in next(faults([run((1, 100, 90)), run((1, 105, 101), (2, 105, 95))]))
    assert "below the listed optimum" in next(faults([run((1, 99, 90))], 100, optimal=True))


def test_a_saved_run_is_reused_only_if_it_answers_the_question():
    assert not run((10, 100, 90), limit=10).answers(300)
    assert run((1, 100, 100), limit=10).answers(300)
    assert not run((1, 100, 90), stop_reason="target").answers(300, target=99)
    assert not run(error="exit code 1").answers(300)


def test_a_journal_cut_off_in_mid_line_resumes(tmp_path):
    file = tmp_path / "runs.jsonl"
    Journal(file).add(run((1, 100, -inf), seed=1))
    file.write_text(file.read_text() + '{"case": "ca')
    Journal(file).add(run((2, 100, 90), seed=2))
    assert [saved.bound for saved in Journal(file).on("case")] == [-inf, 90]


def test_the_report_of_a_partial_journal_gives_geometric_means_of_medians(tmp_path):
    bench = Bench(tmp_path, Cases(tmp_path, None, 1), Journal(tmp_path / "runs.jsonl"))
    for name, found in zip(MAIN, (6, 96), strict=False):
        key = bench.cases.get("generated", name).key
        bench.journal.add(run((found, 100, 90), (150, 100, 100), case=key, solver="highs"))
        for seed in SEEDS:
            bench.journal.add(run((seed, 100, 90), (10 * seed, 100, 100), case=key, seed=seed))
    text = markdown(bench)
    assert "best known cost | generated | 20 times sooner | 8.0 times | **missed** so far |" in text
    assert "proof | generated | 10 times sooner | 5.0 times | **missed** so far |" in text
