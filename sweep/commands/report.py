"""`sweep report`"""

import argparse
from pathlib import Path

from sweep.commands.main import OK
from sweep.display import byte_size, say
from sweep.query import destination
from sweep.query.reader import open_reader
from sweep.report.page import build_page


def main(arguments: argparse.Namespace) -> int:
    reader = open_reader(arguments.cube, arguments.evaluations)
    ending = "-evaluations.html" if arguments.evaluations else ".html"
    named = arguments.out or Path(reader.cube.path.name.removesuffix(".zarr") + ending)
    out = destination.checked(named, (".html", ".htm"))
    page = build_page(reader).encode(errors="backslashreplace")
    with destination.replacing(out) as partial:
        partial.write_bytes(page)
    say(f"Wrote {named} ({byte_size(len(page))})")
    return OK
