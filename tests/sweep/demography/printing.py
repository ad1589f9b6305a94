import argparse
import contextlib
import csv
import io

from sweep.commands import data


def printed(path, country=None, quantity=None):
    """The rows that `sweep data` prints below its header."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert data.main(argparse.Namespace(file=path, country=country, quantity=quantity)) == 0
    header, *rows = csv.reader(io.StringIO(output.getvalue()))
    assert header == ["country", "year", "sex", "age", "variant", "quantity", "value"]
    return rows
