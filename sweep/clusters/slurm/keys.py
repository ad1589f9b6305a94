"""A run's TLS keys on a shared disk, in a folder that only the user can enter."""

import os
import stat
from pathlib import Path
from typing import Any

from sweep.errors import RunError

_CERTIFICATE, _KEY = "certificate.pem", "key.pem"


def create(folder: Path) -> None:
    from distributed import Security

    folder.mkdir(mode=0o700, parents=True)
    if not is_private(folder):
        raise RunError(
            f"the disk of {folder.parent} cannot keep the run's keys private. Name a folder that "
            "can, and that compute nodes see, as `shared_temp_directory` in the profile."
        )
    made = Security.temporary()
    for name, text in ((_CERTIFICATE, made.tls_ca_file), (_KEY, made.tls_worker_key)):
        (folder / name).touch(mode=0o600, exist_ok=False)
        (folder / name).write_text(text)


def is_private(folder: Path) -> bool:
    found = folder.lstat()
    is_closed = not found.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and is_closed


def security_options(folder: Path) -> dict[str, Any]:
    """The arguments of dask's `Security`: every side must show the run's own certificate."""
    options = {"require_encryption": True, "tls_ca_file": str(folder / _CERTIFICATE)}
    for role in ("client", "scheduler", "worker"):
        options[f"tls_{role}_cert"] = str(folder / _CERTIFICATE)
        options[f"tls_{role}_key"] = str(folder / _KEY)
    return options
