"""Looking at folders, and a stand-in for Windows."""

import os
from pathlib import Path

import psutil


def contents(folder):
    """Every file's bytes, and None for a folder, hidden ones too."""
    paths = sorted(Path(folder).rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None for path in paths}


def refuse_like_windows(monkeypatch):
    """Nothing that is open, and no folder that holds something open, can be renamed, replaced or deleted."""

    def guarded(action):
        def act(*paths, **options):
            held = [Path(file.path) for file in psutil.Process().open_files()]
            for path in paths:
                if any(file.is_relative_to(Path(path).resolve()) for file in held):
                    raise PermissionError(13, "The file is being used by another process", str(path))
            return action(*paths, **options)

        return act

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
