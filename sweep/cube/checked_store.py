"""The store through which xarray reads a cube.

To zarr, a missing chunk is a chunk of NaN, and a folder is whatever lies at its path just now.
This store waits for a chunk that `status` promises, and raises an error if that chunk is lost, or
if the cube is no longer the one that was opened.
"""

import asyncio
from pathlib import Path
from typing import Any, Self

from zarr.abc.store import ByteRequest
from zarr.core.buffer import Buffer, BufferPrototype, default_buffer_prototype
from zarr.storage import LocalStore

from sweep.cube import arrays, shared_disk
from sweep.cube.blocks import Blocks, damage_error
from sweep.cube.schema import Status
from sweep.cube.store import Cube, identity
from sweep.errors import InputError


class CheckedStore(LocalStore):
    def __init__(self, path: Path) -> None:
        super().__init__(path, read_only=True)
        self._identity = identity(path)
        self.cube = Cube.open(path)

    def with_read_only(self, read_only: bool = False) -> Self:
        return self

    async def get(
        self,
        key: str,
        prototype: BufferPrototype | None = None,
        byte_range: ByteRequest | None = None,
    ) -> Buffer | None:
        return await asyncio.to_thread(self.get_sync, key, prototype=prototype)

    def get_sync(self, key: str, *, prototype: Any = None, byte_range: Any = None) -> Buffer | None:
        """A whole file: no array of a cube is sharded, so zarr never asks for a part."""
        file = self.root / key
        data = self._chunk(file) if arrays.is_chunk_name(file.name) else shared_disk.read(file)
        self._check_identity()
        buffer = (prototype or default_buffer_prototype()).buffer
        return None if data is None else buffer.from_bytes(data)

    def _chunk(self, file: Path) -> bytes | None:
        if (data := shared_disk.read(file)) is not None:
            return data
        self._check_identity()
        if self._is_promised(file) and (data := shared_disk.read_promised(file)) is None:
            raise damage_error(self.root, file)
        return data

    def _is_promised(self, file: Path) -> bool:
        """Labels and a study's results are written whole. A point's chunks come with its block."""
        cube, name = self.cube, file.parent.name
        of_points = {"status", "seconds", *(variable.name for variable in cube.variables)}
        if self.root / cube.group != file.parents[1] or name not in of_points:
            return True
        if name == "status" or not cube.laid_out:
            return False
        status = Blocks(cube).status(cube.layout.block_at(arrays.chunk_index(file.name)))
        return bool(status.any() if name == "seconds" else (status == Status.OK).any())

    def _check_identity(self) -> None:
        if identity(self.root) != self._identity:
            raise InputError(
                f"{self.root} was deleted or replaced after it was opened. Open it again; to keep "
                "a dataset that outlives its cube, call `.load()` on it first."
            )
