"""`sweep jobs`"""

import argparse

from sweep.commands.main import OK
from sweep.display import aligned
from sweep.errors import unknown
from sweep.specification.ready import ready_jobs


def main(arguments: argparse.Namespace) -> int:
    texts = {name: path.read_text(encoding="utf-8") for name, path in ready_jobs().items()}
    if arguments.name is None:
        rows = [(name, text.partition("\n")[0].lstrip("# ")) for name, text in texts.items()]
        print(aligned(["job", "what it does"], rows))
    elif arguments.name in texts:
        print(texts[arguments.name], end="")
    else:
        raise unknown("job", arguments.name, texts)
    return OK
