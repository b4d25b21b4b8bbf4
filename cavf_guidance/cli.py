"""The `cavf` command."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from importlib import metadata
from typing import NoReturn

from cavf_guidance.core.errors import InputError

COMMANDS = ("simulate", "evaluate", "field", "replay", "demo")
BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141  # the last two as a shell gives them


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}; see '{self.prog} --help'\n")


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: each would be a promise that a later option could break.
    parser = _Parser(prog="cavf", description="Collision avoidance vector fields for UAVs.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"cavf {_version()}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"cavf_guidance.commands.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's encoding
    try:
        try:
            return _run(argv)
        finally:
            print(end="", flush=True)  # a failure to write must surface here, where it can be handled
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except InputError as error:
        return _fail(error)
    except MemoryError:
        return _fail("out of memory; try a shorter flight or fewer obstacles")
    except OSError as error:
        if error.filename is None:
            # Standard output is gone or full, and Python would fail again when it flushes it on the way out.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if isinstance(error, BrokenPipeError):
            return BROKEN_PIPE
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error)


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    return int(args.run(args))


def _fail(cause: object, status: int = BAD_INPUT) -> int:
    print("cavf:", *str(cause).splitlines(), file=sys.stderr)
    return status


def _version() -> str:
    try:
        return metadata.version("cavf_guidance")
    except metadata.PackageNotFoundError:
        return "(not installed)"
