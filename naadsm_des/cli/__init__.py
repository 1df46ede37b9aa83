"""The `naadsm-des` command. Each module here adds its commands, and imports what is heavy only when one runs."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from naadsm_des.cli import (
    forecast_commands,
    legacy_commands,
    report_commands,
    run_commands,
    scenario_commands,
    workbench_commands,
)
from naadsm_des.cli.shared import Parser
from naadsm_des.errors import InputError, ProcessError
from naadsm_des.version import VERSION


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:  # type: ignore[override]
        print(f"naadsm-des {VERSION}")
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 for success, 2 for a mistake in the input or in a process, 130 after Ctrl-C."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no linear algebra here, and idle threads burn CPU time
    atexit.register(gc.freeze)  # or Python spends a third of a second at exit, looking for garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    parser = Parser(
        prog="naadsm-des",
        description="Simulate outbreaks of livestock disease and their control, by the NAADSM model.",
        epilog="Try: naadsm-des run foot-and-mouth",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (
        run_commands,
        forecast_commands,
        scenario_commands,
        report_commands,
        workbench_commands,
        legacy_commands,
    ):
        module.add_commands(commands)
    try:
        options = parser.parse_args(argv)
        if "command" not in options:
            parser.print_help()
            return 2
        options.command(options)
        sys.stdout.flush()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except BrokenPipeError:  # as in `naadsm-des sc ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, ProcessError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        print(f"Error: {f'{error.filename}: {error.strerror}' if named else error}", file=sys.stderr)  # type: ignore
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    return 0
