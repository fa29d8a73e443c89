"""The state of reading one scenario: its options, and the record of what was read and assumed."""

import hashlib
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from mixedtraffic.errors import InputWarning
from mixedtraffic.io.text import read_text, require_file
from mixedtraffic.options.reading import ReadOptions


@dataclass
class Reading:
    """What all readers share.

    Attributes:
        options: The user's options, on top of the catalogue's.
        known: The catalogue's own files, whose flaws are noted without a warning.
        hashes: The SHA-256 of each file read so far.
        notes: What was assumed, defaulted or left out.
    """

    options: ReadOptions
    known: frozenset[Path] = frozenset()
    hashes: dict[Path, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def period(self) -> float:
        """The minutes that trips and capacities refer to."""
        return self.options.period or 60.0

    def record(self, path: Path) -> None:
        """Keep the hash of a file that is read."""
        require_file(path)
        if path not in self.hashes:
            with path.open("rb") as stream:
                self.hashes[path] = hashlib.file_digest(stream, "sha256").hexdigest()

    def text(self, path: Path) -> str:
        """The text of a file."""
        self.record(path)
        return read_text(path, self.options.encoding)

    def note(self, path: Path, remark: str) -> None:
        """Record an assumption about a file."""
        self.notes.append(f"{path.name}: {remark}")

    def warn(self, path: Path, remark: str) -> None:
        """Record something that the user must not miss."""
        self.note(path, remark)
        if path not in self.known:
            warnings.warn(f"{path}: {remark}", InputWarning, stacklevel=2)
