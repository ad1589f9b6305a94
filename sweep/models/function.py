"""The description of a user's function, read from its signature."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.description import Model, Parameter, Values
from sweep.errors import InputError

REQUIRED = inspect.Parameter.empty
_KINDS = {"float": float, "int": int, "bool": bool, "str": str}


@dataclass(frozen=True)
class FunctionModel(Model):
    needs_generator: bool = False  # `rng` has no default
    takes_any_name: bool = False  # there is a `**keywords`


def describe(name: str, function: Callable[..., Any]) -> FunctionModel:
    try:
        arguments = dict(inspect.signature(function).parameters)
    except (TypeError, ValueError) as error:
        raise InputError(f"the arguments of {name} cannot be read: {error}") from error
    generator = arguments.pop("rng", None)
    parameters = []
    for argument in arguments.values():
        if argument.kind is argument.POSITIONAL_ONLY and argument.default is REQUIRED:
            raise InputError(
                f"argument {argument.name!r} of {name} must be one that takes a keyword"
            )
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
            parameters.append(Parameter(argument.name, argument.default, kind=_kind(argument)))

    def solve(values: Values, rng: np.random.Generator | None) -> Values:
        return function(**values) if rng is None else function(**values, rng=rng)

    return FunctionModel(
        name=name,
        summary=(inspect.getdoc(function) or "").partition("\n")[0],
        citation="",
        parameters=tuple(parameters),
        outputs=(),
        solve=solve,
        random=generator is not None,
        needs_generator=generator is not None and generator.default is REQUIRED,
        takes_any_name=any(each.kind is each.VAR_KEYWORD for each in arguments.values()),
    )


def _kind(argument: inspect.Parameter) -> type:
    """A plain annotation binds. Without one, values reach the function as they were typed."""
    annotation = argument.annotation
    name = annotation if isinstance(annotation, str) else getattr(annotation, "__name__", "")
    return _KINDS.get(name, object)
