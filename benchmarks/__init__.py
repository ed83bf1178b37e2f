"""depotflow beside other solvers, on the same instances and cores: `python -m benchmarks --help`."""
