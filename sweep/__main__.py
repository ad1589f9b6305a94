"""`python -m sweep` is the `sweep` command."""

import sys

from sweep.commands.main import console

if not sys.flags.safe_path:
    del sys.path[0]  # the working folder, which may hold the user's own `engine.py`
raise SystemExit(console())
