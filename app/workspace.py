"""The server's temporary folder, which goes when the server does, however that ends."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_CLEAR_UP = "import shutil, sys; sys.stdin.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"


@contextmanager
def workspace() -> Iterator[Path]:
    """A folder that only this user can read.

    A process that is killed, or whose console window is closed on Windows, cannot clear up. So a small second one
    waits for the pipe from this one to close, and then deletes the folder.
    """
    with (
        TemporaryDirectory(prefix="contract-farming-", ignore_cleanup_errors=True) as folder,
        subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _CLEAR_UP, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ),
    ):
        yield Path(folder)
