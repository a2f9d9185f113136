"""The commands, and what becomes of their errors."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from engine.cli import analyze, simulate
from engine.errors import DataError
from engine.version import VERSION

BAD_INPUT = 2
_INTERRUPTED = 130


def run_command(words: Sequence[str], write_report: Callable[[Any, Path], None]) -> int:
    """`write_report` is passed in because drawing needs Qt, which the engine may not import."""
    for stream in (sys.stdout, sys.stderr):
        # A console with a narrow code page must not end the run on a Greek column name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser().parse_args(words)
        arguments.write_report = write_report
        return int(arguments.run(arguments))
    except SystemExit as request:
        return int(request.code or 0)
    except DataError as error:
        print(f"unmask: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("unmask: There is not enough memory. Use fewer rows or columns.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="unmask",
        description="Find the rows that do not belong in a linear regression. "
        "`unmask [FILE]` opens the window.",
    )
    parser.add_argument("--version", action="version", version=f"Unmask {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", prog="unmask")
    for name, module, purpose in (
        ("analyze", analyze, "find the outliers in a file"),
        ("simulate", simulate, "run a simulation study"),
    ):
        command = commands.add_parser(name, help=purpose, allow_abbrev=False)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser
