"""Writing an answer in the format that a file's suffix names."""

from collections.abc import Callable
from pathlib import Path

import pandas
import xarray

from sweep.files.spreadsheet import inert
from sweep.query import destination
from sweep.query.latex import write_latex
from sweep.query.stata import write_stata
from sweep.query.table import TidyTable


def _write_csv(result: xarray.Dataset, path: Path) -> None:
    table = TidyTable(result)
    texts = [name for name, column in table.columns.items() if column.dtype.kind in "OUT"]
    # Before Python 3.13, a carriage return is quoted only if lines end with one.
    has_return = any("\r" in label for name in texts for label in table.columns[name].values.flat)
    ending = "\r\n" if has_return else "\n"
    with path.open("w", newline="", encoding="utf-8") as file:
        for number, batch in enumerate(table.batches()):
            frame = pandas.DataFrame(
                batch | {name: list(map(inert, batch[name])) for name in texts}
            )
            header = [inert(name) for name in batch] if number == 0 else False
            frame.to_csv(file, header=header, index=False, lineterminator=ending)


def _write_parquet(result: xarray.Dataset, path: Path) -> None:
    import pyarrow
    from pyarrow import parquet

    table = TidyTable(result)
    fields = [
        pyarrow.field(
            name,
            pyarrow.array(values).type,
            metadata={key: table.columns[name].attrs[key] for key in ("long_name", "units")},
        )
        for name, values in table.take(0, 1).items()
    ]
    schema = pyarrow.schema(fields, {key: str(value) for key, value in result.attrs.items()})
    with parquet.ParquetWriter(path, schema) as writer:
        for batch in table.batches():
            columns = [pyarrow.array(each, from_pandas=True) for each in batch.values()]
            writer.write_table(pyarrow.table(columns, schema=schema))


def _write_netcdf(result: xarray.Dataset, path: Path) -> None:
    """Through memory, since HDF5 can crash the process when a disk fills under it."""
    path.write_bytes(result.to_netcdf(engine="h5netcdf"))


WRITERS: dict[str, Callable[[xarray.Dataset, Path], None]] = {
    ".csv": _write_csv,
    ".parquet": _write_parquet,
    ".dta": write_stata,
    ".nc": _write_netcdf,
    ".tex": write_latex,
}


def check_destination(out: Path) -> Path:
    return destination.checked(out, WRITERS)


def holds_a_table(out: Path) -> bool:
    """NetCDF keeps each variable in its own shape."""
    return out.suffix.lower() != ".nc"


def export(result: xarray.Dataset, out: Path) -> None:
    with destination.replacing(out) as partial:
        WRITERS[out.suffix.lower()](result, partial)
