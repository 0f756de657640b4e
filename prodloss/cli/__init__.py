"""The command line. It imports only what the command in hand needs, so that it starts at once."""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated

import typer

from prodloss import __version__
from prodloss.cli.commands import COMMANDS
from prodloss.cli.help import HelpfulCommand


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit."""
    if arguments is None:  # the process is ours
        # Importing the libraries makes many objects and no garbage. Looking for some costs a fifth of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        arguments = sys.argv[1:]
        if arguments[:1] == ["predict"]:  # its products are small, so BLAS's own threads would only spin
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    named = [name for name in arguments[:1] if name in COMMANDS]
    # On Windows, Typer would take a name such as wave[1].csv for a pattern.
    _command_line(tuple(named or COMMANDS))(arguments, prog_name="prodloss", windows_expand_args=False)


def __getattr__(name: str) -> typer.Typer:
    """``app`` is the whole application, for tools that inspect it."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _application(list(COMMANDS))


@cache
def _command_line(names: tuple[str, ...]) -> Callable[..., object]:
    """These commands, ready to call. Their flags are built once, however many runs a process makes."""
    return typer.main.get_command(_application(names))


def _application(names: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        help="Predict the paid work lost to illness from EQ-5D, ICD-10, age and sex (EEPRU report RR0008).",
        no_args_is_help=True,
        rich_markup_mode=None,
        add_completion=False,
        pretty_exceptions_enable=False,  # they would print local variables, and so patients' data
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_options)
    for name in names:
        function = COMMANDS[name].function()
        examples = COMMANDS[name].epilog
        app.command(name, cls=HelpfulCommand, epilog=examples, short_help=function.__doc__)(function)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"prodloss {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass
