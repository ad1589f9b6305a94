"""The grammar of the subcommands that read a cube's results."""

import argparse
from collections.abc import Callable


def add_commands(add: Callable[[str, str], argparse.ArgumentParser]) -> None:
    """`add` takes a subcommand's name and summary, and returns its parser."""
