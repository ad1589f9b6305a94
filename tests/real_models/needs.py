"""What these tests need beyond the `test` extra. They skip without it, except in CI."""

import importlib.util
import os
import shutil

import pytest


def need(is_there, what):
    if not is_there:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed")


def need_library(name):
    need(importlib.util.find_spec(name), name)


def need_program(name):
    need(shutil.which(name), name)
