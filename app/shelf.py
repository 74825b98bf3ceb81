"""Finished files, which wait in the server's temporary folder under names that cannot be guessed."""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock

from .limits import FILES_KEPT


class Shelf:
    """The latest files that jobs have made."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._names: dict[str, str] = {}
        self._lock = Lock()

    @contextmanager
    def bench(self) -> Iterator[Path]:
        """An empty folder to work in. What is not kept goes with it."""
        with TemporaryDirectory(dir=self._folder, ignore_cleanup_errors=True) as folder:
            yield Path(folder)

    def keep(self, file: Path, title: str = "") -> str:
        """Move a file here, and give its id. ``title`` goes before its name when it is downloaded."""
        file_id, title = secrets.token_hex(12), re.sub(r"[^\w-]+", "-", title)[:60].strip("-")
        file.rename(self._folder / file_id)
        with self._lock:
            self._names[file_id] = f"{title}-{file.name}".lstrip("-")
            if len(self._names) > FILES_KEPT:
                del self._names[oldest := next(iter(self._names))]
                with suppress(OSError):  # Windows keeps a file that is being sent
                    (self._folder / oldest).unlink()
        return file_id

    def find(self, file_id: str) -> tuple[Path, str] | None:
        """A file's place and its name."""
        name = self._names.get(file_id)
        return None if name is None else (self._folder / file_id, name)
