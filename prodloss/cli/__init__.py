"""The command line. A command imports what it needs only when it runs, so that ``--help`` is immediate."""

import atexit
import gc
from collections.abc import Sequence
from typing import Annotated

import typer

from prodloss import __version__
from prodloss.cli import demo, fit, predict, score, validate, value, workbook
from prodloss.cli.command import command

app = typer.Typer(
    help="Predict the paid work lost to illness from EQ-5D, ICD-10, age and sex (EEPRU report RR0008).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they would print local variables, and so patients' data
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _function in (demo.demo, predict.predict, value.value, workbook.workbook, fit.fit, score.score, validate.validate):
    app.command()(command(_function))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"prodloss {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit."""
    if arguments is None:  # the process is ours
        # Importing the libraries makes many objects and no garbage. Looking for some costs a fifth of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    app(arguments, prog_name="prodloss")
