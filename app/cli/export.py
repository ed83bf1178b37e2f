"""write the model as .lp or .mps, for any solver"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from depotflow.cli import exit_codes
from depotflow.cli.flags import add_input
from depotflow.cli.request import Request, nothing_to_save
from depotflow.cli.terminal import show, show_json


def configure(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("file", metavar="FILE", type=Path, help="its suffix, .lp or .mps, picks the format")


def run(arguments: Namespace) -> int:
    request = Request(arguments)
    instance = request.read(arguments.input)
    with nothing_to_save():
        from depotflow.cli.outputs import prepare_files
        from depotflow.model.export import export

    prepare_files([arguments.file], request.inputs())
    export(instance, arguments.file)
    if arguments.json:
        show_json({"file": arguments.file})
    else:
        show(f"Wrote the model to {arguments.file}.")
    return exit_codes.PLAN
