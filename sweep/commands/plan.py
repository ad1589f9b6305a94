"""`sweep plan`"""

import argparse

from sweep.commands.main import OK
from sweep.planning.estimate import estimate
from sweep.specification.job import load_job


def main(arguments: argparse.Namespace) -> int:
    print(estimate(load_job(arguments.job, arguments.set)))
    return OK
