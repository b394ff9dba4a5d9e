"""A private folder through which two processes talk, neither ever waiting for the other.

A pipe would block Blender whenever the worker was too busy to read, and Windows cannot poll one.
So messages are files. The worker's standard input carries only their numbers, and its closing
tells the worker that Blender has gone.
"""

import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

from texcore._core.errors import TexcoreError


class Mailbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.progress = folder / "progress"

    def put(self, name: str, message: object) -> None:
        """A message appears whole. It need not survive a crash, so nothing waits for the disk."""
        part = self.folder / f"{name}.part"
        try:
            with part.open("wb") as file:
                pickle.dump(message, file, pickle.HIGHEST_PROTOCOL)
            part.replace(self.folder / name)
        except OSError as error:
            with suppress(OSError):
                part.unlink()
            raise TexcoreError(f"Cannot write to {self.folder}: {error.strerror}.") from error

    def has(self, name: str) -> bool:
        return (self.folder / name).exists()

    def take(self, name: str) -> Any:
        with (self.folder / name).open("rb") as file:
            message = pickle.load(file)
        (self.folder / name).unlink()
        return message
