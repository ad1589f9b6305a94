"""Values other than numbers and text, on their way from a job to a user's function.

Such a value is packed once, when the job is read, and unpacked for every solve. So a function gets
it as it was given, and no point sees what another did to it. Only a model process unpacks: a dask
worker need not be able to import the user's classes.
"""

import datetime
import hashlib
import io
import json
import mmap
import os
import pickle
import re
import tempfile
import uuid
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import IO, Any

import cloudpickle
import numpy as np

from sweep.errors import InputError
from sweep.files import entries
from sweep.models import encoding

MAX_RECORDED_LENGTH = 20_000  # of the JSON of a list or a table that a cube records in full
MAX_ENCODED_LENGTH = 2**21  # of all the JSON from which a later job can rebuild values
MIN_MAPPED_BYTES = 2**20  # from here on, mapping an array is quicker than copying it
_STAND_IN = re.compile(r"<.* #[0-9a-f]{16}>", re.DOTALL)


class Packed:
    """One value, which cannot change. `recorded` is what a cube keeps of it, as JSON.

    That is the value itself where JSON can hold it, and else a stand-in with the hash of its
    content: `<array([1.0, 2.0]) #3f0c9a41d2b7e655>`.
    """

    def __init__(self, name: str, value: Any) -> None:
        self._token = uuid.uuid4().bytes
        try:
            self._pack(value)
            self.summary = encoding.summary(value)
            self._record(value)
        except Exception as error:
            raise InputError(f"the value of {name} cannot be sent to workers: {error}") from error

    def _pack(self, value: Any) -> None:
        file, buffers = io.BytesIO(), list[pickle.PickleBuffer]()
        pickler = _Pickler(file, protocol=5, buffer_callback=lambda each: _set_aside(each, buffers))
        pickler.dump(value)
        self._pickle, self._buffers = file.getvalue(), [bytes(each.raw()) for each in buffers]
        self._pickled_code, self._code = cloudpickle.dumps(pickler.code), pickler.code

    def _record(self, value: Any) -> None:
        encoded = json.dumps(encoding.encode(value))
        is_short = len(encoded) <= MAX_RECORDED_LENGTH and '["cycle"' not in encoded
        self.encoded: str | None = None  # the JSON behind a stand-in
        if is_short and encoding.is_json(value):
            self.recorded = json.loads(json.dumps(value))
        else:
            self.recorded = f"<{self.summary} #{hashlib.sha256(encoded.encode()).hexdigest()[:16]}>"
            self.encoded = encoded if len(encoded) <= MAX_ENCODED_LENGTH else None

    @cached_property
    def _code(self) -> list[Any]:
        """The value's classes and functions, which are loaded once and shared by its copies."""
        return pickle.loads(self._pickled_code)

    def unpack(self) -> Any:
        """A new copy. Large arrays are mapped copy-on-write, so only what is changed is copied."""
        buffers = None
        if self._buffers:
            files = _buffer_files(self)
            buffers = [mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY) for file in files]
        return _Unpickler(self._pickle, buffers, self._code).load()

    @property
    def handle(self) -> "Packed":
        """An equal object that can be recorded but not unpacked, and is cheap to send."""
        handle = object.__new__(Packed)
        handle._token, handle.summary, handle.recorded = self._token, self.summary, self.recorded
        return handle

    @cached_property
    def recorded_by_first_release(self) -> Any:
        """What release 0.1.0, which made lists and text of every value, recorded for this one.

        Where that lost keys or labels, its points are not this value's, and nothing matches.
        """
        value = self.unpack()
        return entries.plain(value) if has_plain_form(value) else self.recorded

    def __getstate__(self) -> dict[str, Any]:
        """What a worker needs."""
        state = {name: value for name, value in vars(self).items() if name != "_code"}
        return state | {"encoded": None}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Packed) and self._token == other._token

    def __hash__(self) -> int:
        return hash(self._token)

    def __repr__(self) -> str:
        return self.summary


def packed(name: str, value: Any) -> Any:
    """A number, a switch or text as it is, and any other value as a `Packed`."""
    if type(value) in encoding.SCALARS or isinstance(value, Packed):
        return value
    if type(value) in (np.float64, np.int64, np.bool_, np.str_):
        return value.item()
    return Packed(name, value)


def unpacked(
    values: Mapping[str, Any], whole: Mapping[Packed, Packed] | None = None
) -> dict[str, Any]:
    """The values for one solve. `whole` gives back the contents of any that came without."""
    return {
        name: (whole[each] if whole else each).unpack() if type(each) is Packed else each
        for name, each in values.items()
    }


def without_contents(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values as they travel to a process that has their plan, and so their contents."""
    return {name: each.handle if type(each) is Packed else each for name, each in values.items()}


def recorded(value: Any, first_release: bool = False) -> Any:
    """A value of a job as a cube records it, or as one of release 0.1.0 did."""
    if not isinstance(value, Packed):
        return value
    return value.recorded_by_first_release if first_release else value.recorded


def is_of_first_release(job_record: Mapping[str, Any]) -> bool:
    return "python_values" not in job_record


def is_stand_in(value: Any) -> bool:
    """Whether a recorded value only names the real one."""
    return isinstance(value, str) and _STAND_IN.fullmatch(value) is not None


def encoded_values(values: Iterable[Any]) -> dict[str, Any]:
    """The contents of a job's values by their stand-ins, as far as a cube has room for them."""
    contents, room = {}, MAX_ENCODED_LENGTH
    for value in values:
        if isinstance(value, Packed) and value.encoded and len(value.encoded) <= room:
            contents[value.recorded] = json.loads(value.encoded)
            room -= len(value.encoded)
    return contents


def restored(job_record: Mapping[str, Any], value: Any) -> Any:
    """The value that a job recorded. One that only its user's code can make stays a stand-in."""
    if not is_stand_in(value):
        return value
    try:
        return encoding.decode(job_record["python_values"][value])
    except LookupError:
        return value


def has_plain_form(value: Any) -> bool:
    """Whether lists, tables, numbers and text can spell the value with all its keys and labels."""
    if isinstance(value, Mapping):
        return all(isinstance(key, str) and has_plain_form(item) for key, item in value.items())
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "biufU"
    if isinstance(value, list | tuple):
        return all(map(has_plain_form, value))
    plain = bool | int | float | str | range | os.PathLike | datetime.date | datetime.time
    return value is None or isinstance(value, plain)


def _set_aside(buffer: pickle.PickleBuffer, large: list[pickle.PickleBuffer]) -> bool:
    """Add a large buffer to the list. True tells pickle to keep a small one in its stream."""
    is_small = buffer.raw().nbytes < MIN_MAPPED_BYTES
    if not is_small:
        large.append(buffer)
    return is_small


@lru_cache(maxsize=32)
def _buffer_files(value: Packed) -> list[IO[bytes]]:
    """The value's large buffers in files with no name, which go when they leave this cache."""
    files: list[IO[bytes]] = []
    for buffer in value._buffers:
        files.append(tempfile.TemporaryFile())  # noqa: SIM115
        files[-1].write(buffer)
        files[-1].flush()
    return files


class _Pickler(cloudpickle.Pickler):
    """Pickles data, and lists the classes and functions that it refers to in `code`."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.code: list[Any] = []
        self._positions: dict[int, int] = {}

    def persistent_id(self, item: Any) -> int | None:
        if not isinstance(item, encoding.CODE):
            return None
        if id(item) not in self._positions:
            self._positions[id(item)] = len(self.code)
            self.code.append(item)
        return self._positions[id(item)]


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, buffers: list[mmap.mmap] | None, code: list[Any]) -> None:
        super().__init__(io.BytesIO(data), buffers=buffers)
        self._code = code

    def persistent_load(self, position: int) -> Any:
        return self._code[position]
