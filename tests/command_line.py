"""Running commands, and a network small enough to price on paper."""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from planner_tables import save_folder

from depotflow.cli import main

# Mill hands back 10 units and Shop needs 10.
BOTH = 100 + 150 + 10 * (1 + 3 + 2)
NORTH_ALONE = 100 + 10 * (1 + 40)
SOUTH_ALONE = 150 + 10 * (30 + 2)
_TABLES = {
    "depots": "depot,fixed_cost\nNorth,100\nSouth,150\n",
    "customers": "customer,supply,demand\nMill,10,0\nShop,0,10\n",
    "customer_links": "customer,depot,to_depot_cost,from_depot_cost\n"
    "Mill,North,1,\nMill,South,30,\nShop,North,,40\nShop,South,,2\n",
    "depot_links": "from_depot,to_depot,cost\nNorth,South,3\n",
}
UNBALANCED = "customer,supply,demand\nMill,10,0\nShop,0,17\n"


def save_network(folder, **changes):
    """A change of None removes its table."""
    save_folder(Path(folder), {name: text for name, text in (_TABLES | changes).items() if text})


class Ending(NamedTuple):
    code: int
    out: str
    err: str


def run(line):
    """`depotflow LINE`, in this process."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main(shlex.split(line))
    return Ending(code, out.getvalue(), err.getvalue())


def answer(line, code=0):
    """What the command prints with --json, which must be JSON and nothing else."""
    ending = run(line + " --json")
    assert ending.code == code, ending.err
    return json.loads(ending.out)


def refusal(line):
    """The message of a command that must end as bad input."""
    ending = run(line)
    assert (ending.code, ending.out) == (2, ""), ending
    return ending.err
