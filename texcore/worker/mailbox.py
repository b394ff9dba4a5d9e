"""A private folder through which two processes talk, neither ever waiting for the other.

A pipe would block Blender whenever the worker was too busy to read, and Windows cannot poll one.
So messages are files. The worker's standard input carries only their numbers, and its closing
tells the worker that Blender has gone.
"""

import pickle
from pathlib import Path
from typing import Any

from texcore._storage.atomic import stage_files


class Mailbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.progress = folder / "progress"

    def put(self, name: str, message: object) -> None:
        with stage_files() as stage, stage(self.folder / name).open("wb") as file:
            pickle.dump(message, file, pickle.HIGHEST_PROTOCOL)

    def has(self, name: str) -> bool:
        return (self.folder / name).exists()

    def take(self, name: str) -> Any:
        with (self.folder / name).open("rb") as file:
            message = pickle.load(file)
        (self.folder / name).unlink()
        return message
