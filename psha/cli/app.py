"""The `psha` command's start and end. Its subcommands are listed in `commands`."""

import gc
import io
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from psha.errors import InputError
from psha.workflow import forking

_PLAIN_OPTIONS = {"-o": "output", "--output": "output", "--example": "example", "--threads": "threads"}


def start() -> None:
    """The process's entry point. Imports make many objects and no garbage, so it is seldom collected."""
    gc.set_threshold(500_000)  # a pass costs 0.1 s, and a small run then needs none
    forking.allow()
    try:
        if arguments := plain_run(sys.argv[1:]):
            from psha.cli._running import run_job

            _reporting_errors(partial(run_job, **arguments))
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)  # every file is closed, and taking the libraries apart is slow
        main()
    except BrokenPipeError:  # the reader has left, as `head` does
        os._exit(1)
    finally:
        gc.freeze()  # nor at exit


def plain_run(words: list[str]) -> dict[str, Any] | None:
    """The arguments of `psha run JOB -o DIR` and its plainest variants, or None for any other command.

    These skip typer, which with pydantic takes a tenth of the time of a quick map.
    """
    if words[:1] != ["run"]:
        return None
    found: dict[str, Any] = {}
    rest = iter(words[1:])
    for word in rest:
        name, value = (_PLAIN_OPTIONS[word], next(rest, "")) if word in _PLAIN_OPTIONS else ("job", word)
        if name in found or value[:1] in "-" or (name == "threads" and not value.isdecimal()):
            return None
        found[name] = {"threads": int, "example": str}.get(name, Path)(value)
    return found


def main() -> None:
    from psha.cli.commands import app_for

    _reporting_errors(partial(app_for(sys.argv[1:]), prog_name="psha"))


def _reporting_errors(command: Callable[[], object]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack the letters of a place's name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        command()
    except InputError as error:
        print(f"psha: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError as error:
        print(f"psha: the job needs more memory than this machine has. {error}", file=sys.stderr)
        sys.exit(2)
