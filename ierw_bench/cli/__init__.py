"""The `ierw-bench` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from ierw_bench import __version__
from ierw_bench.cli import compare, detect, generate, listing, report, run, score
from ierw_bench.cli.interrupts import clean_interrupts
from ierw_bench.cli.options import GroupedCommand
from ierw_bench.cli.terminal import say, show_warning
from ierw_bench.core.errors import IerwWarning, InputError


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            # The reader has gone, as `head` does. Typer would exit with 1, which here means failed runs.
            _discard_output()
            sys.exit(141)


# Plain help: importing rich to format it would take longer than all the rest.
# At the usual 700, looking for garbage takes an eighth of a short command.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ierw-bench {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Find communities by iterative embedding and reweighting (IERW), and benchmark methods.

    Data goes to standard output as UTF-8, while notices, progress and errors go to standard error.

    The exit code is 0 when the work is done, and 2 for bad input or usage. It is 1 if some runs of a suite
    failed, if `compare` found a regression or could not judge a result, or if `reproduce` got other scores.
    It is 130 after an interrupt, and 141 if standard output was closed early, as by `head`.
    """


app.command()(run.run)
app.command()(report.report)
app.command()(compare.compare)
app.command()(run.reproduce)
app.command(cls=GroupedCommand)(detect.detect)
app.command()(generate.generate)
app.command()(score.score)
app.command("list")(listing.list_names)


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 done, 1 failed runs or a regression, 2 bad input, 130 interrupted."""
    if arguments is None:  # The process is ours, and most of its objects are modules that last to its end.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    try:
        with clean_interrupts(), warnings.catch_warnings():
            warnings.simplefilter("always", IerwWarning)
            warnings.showwarning = show_warning
            app(arguments, prog_name="ierw-bench")
    except KeyboardInterrupt:
        sys.exit(130)
    except InputError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename and error.strerror else str(error))
    except MemoryError:
        _fail("out of memory; use a smaller graph, a larger machine, or the method 'diffusion+infomap'")


def _fail(message: str) -> NoReturn:
    say(f"error: {message}")
    try:
        sys.stdout.flush()
    except OSError:
        _discard_output()
    sys.exit(2)


def _discard_output() -> None:
    """Python flushes standard output at exit, and would complain a second time."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
