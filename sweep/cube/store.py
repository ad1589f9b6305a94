"""A cube's folder: its attributes, its layout and the arrays that hold its points.

Only the driver changes what is here. Workers write chunks, through `sweep.cube.blocks`.

    zarr.json                the attributes, and a copy of every array's metadata
    status/, seconds/, ...   arrays and labels; a study keeps those of its points in evaluations/
    _sweep/layout.json       the order of solving, the blocks and the variables; written last
    _sweep/zarr.json         the cube's identity, which tells it from another at the same path
    _sweep/checkpoints/      finished points of unfinished blocks
    _sweep/failures/         why points are not ok, one file a block
    _sweep/histories/        the answers that searches were given, and their outcomes
    _sweep/used/             the files that the model has imported or read
    _sweep/tracebacks/       one for each reason of failure
    _sweep/purity.json       what solving a point twice has shown
    _sweep/leases/           who is driving
"""

import json
import unicodedata
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.cube import arrays, schema, shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.layout import Layout
from sweep.cube.schema import Labels, Variables
from sweep.errors import InputError

FORMAT_VERSION = 1
BOOKKEEPING = "_sweep"
EVALUATIONS = "evaluations"


@dataclass(frozen=True)
class Cube:
    path: Path
    group: str  # where the points are: "" or EVALUATIONS
    layout: Layout
    auxiliary: list[str]  # coordinates of the job's dimensions, other than their labels
    laid_out: bool = False  # whether the size of blocks is final
    variables: Variables = ()  # empty until they are known

    @staticmethod
    def exists(path: Path) -> bool:
        return shared_disk.exists(path / BOOKKEEPING / "layout.json")

    @classmethod
    def open(cls, path: Path) -> "Cube":
        if not cls.exists(path):
            raise InputError(f"there is no cube at {path}")
        try:
            version = read_attributes(path)["format_version"]
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade family-policy-sweep."
                )
            entry = _read_json(path / BOOKKEEPING / "layout.json")
            entry["auxiliary"] = entry.pop(schema.AUXILIARY_KEY)
            entry["layout"] = Layout(**entry["layout"])
            entry["variables"] = schema.from_json(entry["variables"])
        except (OSError, KeyError, UnicodeError, json.JSONDecodeError) as error:
            raise InputError(f"the metadata of {path} cannot be read: {error}") from error
        cube = cls(path.resolve(), **entry)
        refuse_case_twins(path, cube._array_names())
        return cube

    @classmethod
    def create(
        cls,
        path: Path,
        attributes: dict[str, Any],
        group: str,
        layout: Layout,
        labels: Sequence[Labels],
    ) -> "Cube":
        """A cube with every point pending, and as yet no outputs."""
        auxiliary = [each.name for dimension in labels for each in dimension.auxiliary]
        cube = cls(path, group, layout, auxiliary)
        refuse_case_twins(path, cube._array_names())
        arrays.create_group(cube.points_folder)
        arrays.create_group(path, {"format_version": FORMAT_VERSION, **attributes})
        cube.renew_identity()
        cube.write_labels(labels)
        cube._create_status()
        return cube._commit()

    def lay_out(self, block_points: int) -> "Cube":
        """Fix the size of blocks. No chunk of a point exists before this."""
        cube = replace(self, layout=self.layout.with_blocks_of(block_points), laid_out=True)
        cube._create_status()
        return cube

    def with_variables(self, variables: Variables) -> "Cube":
        """Add the arrays of the outputs, and make them and the layout known to readers."""
        cube = replace(self, variables=variables)
        refuse_case_twins(self.path, cube._array_names())
        cube.write_labels()
        for variable in variables:
            attributes = arrays.describe(variable.name, variable.long_name, variable.units)
            cube._create_array(variable.name, np.float64, attributes, variable.axes)
        return cube._commit()

    def write_labels(self, dimensions: Sequence[Labels] = ()) -> None:
        """Write the labels of `dimensions` and of the outputs' axes, where missing or damaged."""
        axes = {axis.name: axis for variable in self.variables for axis in variable.axes}
        for labels in (*dimensions, *axes.values()):
            arrays.write_labels(self.points_folder, labels)

    def renew_identity(self) -> None:
        """Make datasets that are open raise an error, before numbers that they show are changed."""
        arrays.create_group(self.bookkeeping, {"identity": uuid.uuid4().hex})

    def make_folders(self) -> None:
        """A copy of a cube may have lost its empty folders."""
        of_workers = (self.bookkeeping / name for name in ("used", "tracebacks"))
        for folder in (self.checkpoints, self.failures, self.histories, *of_workers):
            folder.mkdir(exist_ok=True)

    def remove_partial_files(self) -> None:
        """Clear what killed writers left behind. No worker may be writing."""
        for folder in (self.path, self.points_folder, self.bookkeeping):
            for partial in (*folder.glob("*.partial"), *folder.glob("*/*.partial")):
                partial.unlink(missing_ok=True)

    @property
    def points_folder(self) -> Path:
        return self.path / self.group

    @property
    def bookkeeping(self) -> Path:
        return self.path / BOOKKEEPING

    @property
    def checkpoints(self) -> Path:
        return self.bookkeeping / "checkpoints"

    @property
    def failures(self) -> Path:
        return self.bookkeeping / "failures"

    @property
    def histories(self) -> Path:
        return self.bookkeeping / "histories"

    @property
    def attributes(self) -> dict[str, Any]:
        return read_attributes(self.path)

    @property
    def job(self) -> dict[str, Any]:
        return json.loads(self.attributes["job"])

    def _array_names(self) -> list[str]:
        axes = (axis for variable in self.variables for axis in variable.axes)
        names = [each.name for axis in axes for each in (axis, *axis.auxiliary)]
        names += [variable.name for variable in self.variables]
        return ["status", "seconds", BOOKKEEPING, *self.layout.dimensions, *self.auxiliary, *names]

    def _create_status(self) -> None:
        self._create_array("status", np.uint8, arrays.STATUS_ATTRIBUTES)
        self._create_array("seconds", np.float64, arrays.describe("seconds", "time to solve", "s"))

    def _create_array(
        self, name: str, dtype: Any, attributes: dict[str, Any], axes: Sequence[Labels] = ()
    ) -> None:
        auxiliary = self.auxiliary + [each.name for axis in axes for each in axis.auxiliary]
        own_shape = tuple(len(axis.values) for axis in axes)
        arrays.create(
            self.points_folder / name,
            self.layout.dimensions + [axis.name for axis in axes],
            self.layout.shape + own_shape,
            self.layout.chunks + own_shape,
            dtype,
            attributes | arrays.naming(auxiliary),
        )

    def _commit(self) -> "Cube":
        arrays.consolidate(self.path)
        entry = {name: value for name, value in vars(self).items() if name != "path"}
        entry[schema.AUXILIARY_KEY] = entry.pop("auxiliary")
        entry |= {"layout": asdict(self.layout), "variables": schema.to_json(self.variables)}
        write_atomically(self.bookkeeping / "layout.json", json.dumps(entry).encode())
        return self


def read_attributes(path: Path) -> dict[str, Any]:
    return _read_json(path / "zarr.json")["attributes"]


def identity(path: Path) -> tuple[bytes, int] | None:
    """What tells a cube from another at the same path. Release 0.1.0 left only a file's time."""
    file = path / BOOKKEEPING / "zarr.json"
    if (text := shared_disk.read(file)) is None:
        return None
    return text, 0 if b"identity" in text else shared_disk.retried(file.stat).st_mtime_ns


def refuse_case_twins(path: Path, names: Iterable[str]) -> None:
    """Refuse names that the cube's disk would take for one, since each is a folder."""
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(unicodedata.normalize("NFD", name).casefold(), name)
        if twin != name and shared_disk.is_visible(path / BOOKKEEPING.upper()):
            raise InputError(
                f"the disk of {path} ignores case, so it cannot keep {twin!r} and {name!r} apart. "
                "Rename one of them, or put the cube on a disk that tells them apart."
            )


def _read_json(file: Path) -> Any:
    if (text := shared_disk.read_promised(file)) is None:
        raise FileNotFoundError(f"{file} is missing")
    return json.loads(text)
