"""`sweep models`"""

import argparse
import json
import textwrap
from pathlib import Path

from engine import MODEL_NAMES
from engine.description import Bounds, Model, Parameter
from sweep.commands.main import OK
from sweep.display import aligned
from sweep.models import builtin
from sweep.models.function import REQUIRED
from sweep.models.source import ModelSource


def main(arguments: argparse.Namespace) -> int:
    if arguments.model is None:
        for name in MODEL_NAMES:
            print(_introduce(builtin.load(name)), end="\n\n")
        print("`sweep models NAME` lists a model's parameters and outputs.")
        return OK
    model = ModelSource.of(arguments.model, Path.cwd()).load()
    print(_introduce(model))
    for title, is_policy in (("Policy parameters", True), ("Parameters", False)):
        if chosen := [each for each in model.parameters if each.policy == is_policy]:
            print(f"\n{title}\n" + "\n".join(map(_describe, chosen)))
    rows = [
        (output.name, ", ".join(axis.name for axis in output.axes), output.unit, output.meaning)
        for output in model.outputs
    ]
    if rows:
        print(f"\nOutputs\n{aligned(['name', 'by', 'unit', 'meaning'], rows)}")
    return OK


def _introduce(model: Model) -> str:
    return "\n".join(
        filter(None, [model.name, _indented(model.summary), _indented(model.citation)])
    )


def _describe(parameter: Parameter) -> str:
    default = "(no default)" if parameter.default is REQUIRED else _value(parameter.default)
    facts = {
        "unit": parameter.unit,
        "one of": ", ".join(parameter.choices),
        "range tried": parameter.tried and "{:g} to {:g}".format(*parameter.tried),
        "allowed": parameter.allowed != Bounds() and parameter.allowed,
        "printed": parameter.printed is not None and _value(parameter.printed),
        "source": parameter.source,
    }
    details = "; ".join(f"{name}: {fact}" for name, fact in facts.items() if fact)
    lines = [f"  {parameter.name} = {default}", _indented(parameter.meaning), _indented(details)]
    return "\n".join(filter(None, lines))


def _value(value: object) -> str:
    return "(unset)" if value is None else json.dumps(value, default=repr)


def _indented(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent=" " * 6, subsequent_indent=" " * 6)
