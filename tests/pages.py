"""Following a page of the docs as its reader would."""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from tests.workspace import ROOT


def blocks(page, sections=None):
    """The language and the text of each fenced block, or of those under some headings."""
    text = (ROOT / page).read_text(encoding="utf-8")
    if sections:
        text = "".join(part for part in text.split("\n## ") if part.split("\n")[0] in sections)
    return re.findall(r"^```(\w*)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def file_name(text):
    named = re.match(r"(?:[#!%]|//) (\w+\.\w+)\n", text)
    return named and named[1]


def write_files(workspace, page):
    for _, text in blocks(page):
        if name := file_name(text):
            workspace.write(name, text)


def type_command(workspace, line):
    """What a command prints. A plain `sweep` command runs in this process, to save the imports."""
    if line.startswith("sweep ") and "$" not in line:
        done = workspace.sweep(*shlex.split(line, comments=True)[1:])
    else:
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        environment = os.environ | {"PATH": path}
        done = subprocess.run(line, shell=True, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def follow(workspace, page, sections=None):
    """Save a page's files and run the rest. A `text` block must be in the last block's output."""
    printed = []
    for language, text in blocks(page, sections):
        if name := file_name(text):
            workspace.write(name, text)
        elif language == "sh":
            printed.append("".join(type_command(workspace, line) for line in text.splitlines()))
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(text, {})
            printed.append(output.getvalue())
        else:
            assert language == "text"
            assert all(line in printed[-1] for line in text.splitlines()), printed[-1]
    return printed
