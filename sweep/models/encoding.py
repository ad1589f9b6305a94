"""The content of any Python value as JSON, and as a line of text.

Both depend on content alone: not on addresses, the order of a set, print options, or the
interpreter that made the value. In the JSON, whatever is no scalar is `[tag, *parts]`.
"""

import base64
import copyreg
import dataclasses
import datetime
import enum
import hashlib
import itertools
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path, PurePath
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np

from sweep.models import fingerprints

SCALARS = frozenset({type(None), bool, int, float, str})
CODE = (type, FunctionType, ModuleType)
MAX_INLINE_BYTES = 2**20  # a larger array is encoded by its hash
MAX_SUMMARY_LENGTH = 80


def is_instance(value: Any, library: str, *names: str) -> bool:
    """As `isinstance` with a library's classes, but without importing the library."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, n) for n in names))


def is_json(value: Any) -> bool:
    """Whether JSON gives the value back as it is."""
    if type(value) is dict:
        return all(type(key) is str and is_json(item) for key, item in value.items())
    return all(map(is_json, value)) if type(value) is list else type(value) in SCALARS


def encode(value: Any, parents: tuple[int, ...] = ()) -> Any:
    """`parents` are the objects that hold this one, by which a cycle is cut."""
    if type(value) in SCALARS:
        return value
    if id(value) in parents:
        return ["cycle", parents.index(id(value))]
    tag, parts = _parts(value)
    parents = (*parents, id(value))
    encoded = [encode(part, parents) for part in parts]
    return [
        tag,
        *(sorted(encoded, key=json.dumps) if isinstance(value, set | frozenset) else encoded),
    ]


def _parts(value: Any) -> tuple[str, Iterable[Any]]:
    kind = type(value)
    if kind in (list, tuple, set, frozenset):
        return kind.__name__, value
    if kind is dict:
        return "dict", itertools.chain.from_iterable(value.items())
    if kind is range:
        return "range", (value.start, value.stop, value.step)
    if kind in (bytes, bytearray):
        return kind.__name__, [hashlib.sha256(value).hexdigest()]
    if kind is datetime.date or (kind is datetime.datetime and value.tzinfo is None):
        return kind.__name__, [value.isoformat()]
    if isinstance(value, Path):
        return "path", [str(value)]
    if kind in (np.ndarray, np.memmap) or isinstance(value, np.generic):
        return _array_parts(value)
    if is_instance(value, "numpy.ma", "MaskedArray"):  # printing one changes its pickled state
        return "masked array", (value.filled(), np.ma.getmaskarray(value))
    if is_instance(value, "pandas", "Series", "DataFrame", "Index"):
        return _pandas_parts(value)
    if is_instance(value, "xarray", "DataArray", "Dataset"):
        return "xarray", [value.to_dict(data="array")]
    if isinstance(value, CODE) or is_instance(value, "numba.core.dispatcher", "Dispatcher"):
        return "code", [fingerprints.of_object(value)]
    if value is np.random.mtrand._rand:  # scipy's distributions refer to it; its state is chance
        return "global generator", ()
    return "object", _pickled_parts(value)


def _array_parts(value: Any) -> tuple[str, Iterable[Any]]:
    array = np.asarray(value)
    if array.dtype.kind in "OVT":  # their bytes hold pointers or padding
        return "object array", (str(array.dtype), array.shape, array.tolist())
    data = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
    if array.nbytes > MAX_INLINE_BYTES:
        return "large array", (array.dtype.str, array.shape, hashlib.sha256(data).hexdigest())
    tag = "numpy scalar" if isinstance(value, np.generic) else "array"
    return tag, (array.dtype.str, array.shape, base64.b64encode(data).decode())


def _pandas_parts(value: Any) -> tuple[str, Iterable[Any]]:
    if value.ndim == 2:
        columns = [value.iloc[:, position] for position in range(value.shape[1])]
        return "DataFrame", (value.index, value.columns, [_column(each) for each in columns])
    if is_instance(value, "pandas", "Series"):
        return "Series", (value.index, value.name, _column(value))
    return "Index", (list(value.names), _column(value))


def _column(values: Any) -> tuple[Any, str, Any]:
    """The items, the name of their type, and the categories of a categorical."""
    dtype = values.dtype
    is_numpy = isinstance(dtype, np.dtype) and dtype.kind != "O"
    categories = (dtype.categories, dtype.ordered) if dtype.name == "category" else None
    return values.to_numpy() if is_numpy else values.tolist(), str(dtype), categories


def _pickled_parts(value: Any) -> Iterable[Any]:
    """What pickle would keep of an object: how to make it, and its state."""
    reducer = copyreg.dispatch_table.get(type(value))
    try:
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except TypeError:  # one of the few kinds that only cloudpickle takes
        return [dict(value) if isinstance(value, Mapping) else fingerprints.of_object(value)]
    if isinstance(reduced, str):
        return [getattr(value, "__module__", None), reduced]
    if isinstance(value, set | frozenset):
        return [*value, type(value)]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def decode(encoded: Any) -> Any:
    """The value again. Raises LookupError for what cannot be rebuilt without running code."""
    if not isinstance(encoded, list):
        return encoded
    tag, *parts = encoded
    return _DECODERS[tag](*map(decode, parts))


def _array(dtype: str, shape: tuple[int, ...], data: str) -> Any:
    return np.frombuffer(base64.b64decode(data), dtype).reshape(shape).copy()


def _index(names: list[Any], column: tuple[Any, str, Any]) -> Any:
    import pandas

    if len(names) > 1:
        return pandas.MultiIndex.from_tuples(column[0], names=names)
    return pandas.Index(_series(None, names[0], column))


def _series(index: Any, name: Any, column: tuple[Any, str, Any]) -> Any:
    import pandas

    items, dtype, categories = column
    return pandas.Series(
        items, index, pandas.CategoricalDtype(*categories) if categories else dtype, name
    )


def _frame(index: Any, names: Any, columns: list[tuple[Any, str, Any]]) -> Any:
    import pandas

    series = {position: _series(None, None, each) for position, each in enumerate(columns)}
    return pandas.DataFrame(series).set_axis(index).set_axis(names, axis="columns")


_DECODERS: dict[str, Callable[..., Any]] = {
    "list": lambda *items: list(items),
    "tuple": lambda *items: items,
    "set": lambda *items: set(items),
    "frozenset": lambda *items: frozenset(items),
    "dict": lambda *items: dict(zip(items[::2], items[1::2], strict=True)),
    "range": range,
    "date": datetime.date.fromisoformat,
    "datetime": datetime.datetime.fromisoformat,
    "path": Path,
    "array": _array,
    "numpy scalar": lambda *parts: _array(*parts)[()],
    "Index": _index,
    "Series": _series,
    "DataFrame": _frame,
}


def summary(value: Any) -> str:
    """A line by which a user knows the value. Different values may share one."""
    text = ""
    for piece in _words(value):
        text += piece
        if len(text) > MAX_SUMMARY_LENGTH:
            return text[: MAX_SUMMARY_LENGTH - 3] + "..."
    return text


def _words(value: Any) -> Iterator[str]:
    name = type(value).__name__
    if isinstance(value, enum.Enum):
        yield f"{name}.{value.name}"
    elif isinstance(value, np.generic | PurePath | datetime.date | datetime.timedelta):
        yield value.isoformat() if isinstance(value, datetime.date) else str(value)
    elif type(value) in SCALARS or isinstance(value, range | bytes):
        yield repr(value)
    elif hasattr(type(value), "conjugate") and not hasattr(value, "shape"):  # any other number
        yield str(value)
    elif isinstance(value, (*CODE, BuiltinFunctionType, np.ufunc)):
        yield value.__name__
    elif dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value) if field.repr]
        yield from _listed(f"{name}(", ((f"{f}=", getattr(value, f, None)) for f in fields), ")")
    elif isinstance(value, tuple) and hasattr(value, "_asdict"):
        yield from _listed(f"{name}(", ((f"{k}=", v) for k, v in value._asdict().items()), ")")
    elif isinstance(value, Mapping) or is_instance(value, "pandas", "Series"):
        opening, closing = ("{", "}") if type(value) is dict else (f"{name}({{", "})")
        yield from _listed(opening, ((f"{summary(k)}: ", v) for k, v in value.items()), closing)
    elif isinstance(value, set | frozenset):
        yield "{" + ", ".join(sorted(map(summary, value))) + "}"
    elif isinstance(value, list | tuple):
        opening, closing = "[]" if isinstance(value, list) else "()"
        yield from _listed(opening, (("", item) for item in value), closing)
    elif type(value) is np.ndarray and value.size <= 8:
        yield from _listed("array(", [("", value.tolist())], ")")
    elif isinstance(shape := getattr(value, "shape", None), tuple):
        yield f"{name} of shape {shape}"
    elif is_instance(value, "pandas", "Period", "Interval"):
        yield str(value)
    else:
        yield getattr(value, "__name__", name)


def _listed(opening: str, items: Iterable[tuple[str, Any]], closing: str) -> Iterator[str]:
    yield opening
    for position, (prefix, item) in enumerate(items):
        yield f"{', ' * (position > 0)}{prefix}"
        yield from _words(item)
    yield closing
