"""The bytes of an input file, unpacked, and the limits on its size."""

import gzip
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from sweep.errors import InputError

MEGABYTE = 1_000_000
# Real tables shrink up to about 30 times. A higher ratio shows a zip bomb before it is unpacked.
MAX_EXPANSION = 100
EXPANSION_CHECKED_FROM = 20 * MEGABYTE

GZIP_MARK = b"\x1f\x8b"
ZIP_MARK = b"PK\x03\x04"


@dataclass(frozen=True)
class InputFile:
    """A plain or gzipped file, or one member of a zip archive, of at most `limit` bytes."""

    path: Path
    limit: int
    member: str | None = None

    def __str__(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self._refusing_failures(), ExitStack() as stack:
            stream: IO[bytes] = stack.enter_context(self._open_packed())
            if self.member:
                archive = stack.enter_context(zipfile.ZipFile(stream))
                stream = stack.enter_context(archive.open(self.member))
            elif self._starts_with(GZIP_MARK):
                stream = cast(IO[bytes], stack.enter_context(gzip.open(stream)))
            yield stream

    def blocks(self) -> Iterator[bytes]:
        """The unpacked bytes, a megabyte at a time, for as long as they keep within the limits."""
        with self.open() as stream:
            size = 0
            while block := stream.read(MEGABYTE):
                size += len(block)
                self._check_size(size, size)
                if isinstance(stream, gzip.GzipFile) and size > EXPANSION_CHECKED_FROM:
                    # Its size is not stated reliably, so judge by how its start has unpacked.
                    packed, consumed = (
                        self.path.stat().st_size,
                        cast(IO[bytes], stream.fileobj).tell(),
                    )
                    self._check_size(size * packed // consumed, packed)
                yield block

    def members(self) -> list[str]:
        """The names of the files in a zip archive, which an xlsx workbook is too; else none."""
        with self._refusing_failures():
            if not self._starts_with(ZIP_MARK):
                return []
            with zipfile.ZipFile(self.path) as archive:
                entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        if any(entry.flag_bits & 1 for entry in entries):
            raise InputError(f"{self} is protected by a password. Unpack it first.")
        # zipfile never unpacks more than an entry declares.
        self._check_size(sum(entry.file_size for entry in entries), self.path.stat().st_size)
        return [entry.filename for entry in entries]

    def _open_packed(self) -> IO[bytes]:
        status = self.path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{self} is a folder, not a file.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{self} is a pipe or a device. Save its contents in a file first.")
        self._check_size(status.st_size, status.st_size)
        return self.path.open("rb")

    def _starts_with(self, mark: bytes) -> bool:
        with self._open_packed() as stream:
            return stream.read(len(mark)) == mark

    def _check_size(self, size: int, packed: int) -> None:
        if size > self.limit:
            raise InputError(
                f"{self} is too large: the limit for such a file is "
                f"{self.limit / MEGABYTE:,g} MB, unpacked."
            )
        if size > max(EXPANSION_CHECKED_FROM, MAX_EXPANSION * packed):
            raise InputError(
                f"{self} is too large: it unpacks to more than the limit of {MAX_EXPANSION} "
                "times its size. If it is a real table, unpack it first."
            )

    @contextmanager
    def _refusing_failures(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise InputError(f"{self} does not exist.") from None
        except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(
                f"{self} is damaged or cut off ({error}). Download it again."
            ) from None
        except NotImplementedError as error:
            raise InputError(f"{self} cannot be unpacked ({error}). Unpack it first.") from None
        except OSError as error:
            raise InputError(f"{self} cannot be read: {error.strerror or error}.") from None
