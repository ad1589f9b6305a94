"""What the user asks of one run, apart from its job, its cube and its workers."""

import uuid
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class RunOptions:
    command: str  # what the cube records as the way to reproduce it
    reuse: Path | None = None
    retry_failed: bool = False
    overwrite: bool = False
    accept_changes: bool = False
    submission: str | None = None  # a name that all the drivers of one submission share

    def for_drivers(self) -> "RunOptions":
        """The options of a submission's drivers, once the submitter has prepared the cube."""
        return replace(self, retry_failed=False, overwrite=False, submission=uuid.uuid4().hex)

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"reuse": self.reuse and str(self.reuse)}

    @classmethod
    def from_json(cls, entry: dict[str, Any]) -> "RunOptions":
        options = cls(**entry)
        return replace(options, reuse=options.reuse and Path(options.reuse))
