"""The entry point. It imports only the subcommand that was asked for."""

import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from sweep.commands.arguments import build_parser
from sweep.display import plain_warnings, say
from sweep.errors import InputError, RunError
from sweep.logs import verbosity
from sweep.spelling import command_line

OK, NOT_ALL_OK, REFUSED, INTERRUPTED = 0, 1, 2, 130


def console() -> int:
    """The command as a process of its own, which can spare itself most collecting of garbage."""
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    status = main()
    gc.freeze()  # nor need they be examined on the way out
    return status


def main(words: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if words is None else words)
    arguments = build_parser().parse_args(words)
    arguments.words = words
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label need not fit the locale's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        command = importlib.import_module(f"sweep.commands.{arguments.command}")
        with command_line(), plain_warnings(), verbosity(arguments.verbose):
            status = command.main(arguments)
        sys.stdout.flush()
        return status
    except InputError as refusal:
        say(f"error: {refusal}")
        return REFUSED
    except RunError as stop:
        say(f"error: {stop}")
        return NOT_ALL_OK
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return OK
