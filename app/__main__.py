"""`python -m depotflow`."""

import sys

from depotflow.cli import main

if __name__ == "__main__":
    sys.exit(main())
