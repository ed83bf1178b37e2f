from benchmarks import peer
from benchmarks.cases import Cases


def test_the_time_limit_of_highs_starts_with_the_model_loaded(tmp_path, capsys):
    cases = Cases(tmp_path, shared=None, seed=1)
    model = cases.model(cases.get("generated", "P1"))

    peer.highs(str(model), seconds=1e-9)  # exits if the limit cuts the reading off

    bounds = [float(line.split()[2]) for line in capsys.readouterr().out.splitlines()]
    assert all(bound <= 0 for bound in bounds), "the limit no longer stops the solve"
