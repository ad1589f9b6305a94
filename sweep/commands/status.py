"""`sweep status`"""

import argparse
import json

from sweep.commands.main import OK
from sweep.running.status import CubeStatus


def main(arguments: argparse.Namespace) -> int:
    status = CubeStatus.of(arguments.cube)
    print(json.dumps(status.as_json(), indent=2) if arguments.json else status)
    return OK
