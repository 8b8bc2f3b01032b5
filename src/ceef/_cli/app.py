"""The `ceef` program: lists the commands, runs one, and turns its failures into short messages."""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, NoReturn

import typer

from ceef._base import progress
from ceef._base.errors import CeefError, Refusal
from ceef._cli.advice import refusal_text
from ceef._cli.command import Command, Function, Program
from ceef._cli.commands import (
    change,
    community,
    compare,
    count,
    covariance,
    explain,
    formula,
    listing,
    llm,
    motif,
    significance,
    spikes,
    statistic,
    study,
    verify,
    warm_up,
)
from ceef._cli.output import note
from ceef._version import __version__

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141
_COMMANDS: dict[str, dict[str, Function]] = {
    "Count": {
        "count": count.count,
        "list": listing.list_cycles,
        "motif": motif.motif,
        "statistic": statistic.statistic,
        "explain": explain.explain,
    },
    "Test networks": {
        "significance": significance.significance,
        "community": community.community,
        "compare": compare.compare,
        "compare-groups": compare.compare_groups,
        "change": change.change,
    },
    "Test matrices and tables": {
        "detect": spikes.detect,
        "estimate": spikes.estimate,
        "covariance": covariance.covariance,
    },
    "The paper": {"formula": formula.formula, "verify": verify.verify, "study": study.study},
    "Set up": {"warm-up": warm_up.warm_up},
}
"""The commands by name, under their headings in `--help`."""


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ceef {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Count cycles exactly, and compute cycle statistics of graphs and matrices."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=Program,
        epilog="For examples and options, run: ceef COMMAND --help",
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for heading, functions in _COMMANDS.items():
        for name, function in functions.items():
            app.command(name, cls=Command, rich_help_panel=heading)(function)
    app.add_typer(llm.subcommands(), name="llm", rich_help_panel="The paper")
    return app


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command, and exit with its status."""
    if arguments is None:
        _collect_rarely()
    try:
        with _plain_process(), progress.shown():
            try:
                build_app()(args=arguments, prog_name="ceef")
            except SystemExit as ending:
                if isinstance(ending.__context__, BrokenPipeError):  # Typer makes it status 1.
                    raise ending.__context__ from None
                raise
            finally:
                sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        # Python flushes stdout once more on its way out, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(_BROKEN_PIPE)
    except Refusal as refusal:
        given = sys.argv[1:] if arguments is None else arguments
        _fail(refusal_text(refusal, typer.main.get_command(build_app()), given))
    except CeefError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        _fail("Out of memory. Try a lower order, or set --memory-limit below the free memory.")
    sys.exit(0)


def _collect_rarely() -> None:
    """Collect garbage less often: scanning Numba's many objects is much of a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _fail(message: str) -> NoReturn:
    note(f"Error: {message}")
    sys.exit(_BAD_INPUT)


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    note(f"Warning: {message}")


@contextmanager
def _plain_process() -> Iterator[None]:
    """Print warnings as notes and integers in full, and escape what stdout cannot encode."""
    progress.give_notices()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            yield
    finally:
        sys.set_int_max_str_digits(digits)
