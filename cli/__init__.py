"""The command line: arguments, progress, messages and exit codes.

Modules here import nothing heavy until a command runs, so that ``--help`` is quick.
"""

from .app import main

__all__ = ["main"]
