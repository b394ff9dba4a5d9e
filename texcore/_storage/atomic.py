"""Write files whole or not at all."""

import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from texcore._core.errors import TexcoreError

PREFIX = ".texcore-part-"
ABANDONED_AFTER = 24 * 3600  # seconds; only a killed process leaves its stand-ins behind


class _Stage:
    def __init__(self) -> None:
        self.stand_ins: dict[Path, Path] = {}
        self._folders: set[Path] = set()
        self._new_folders: list[Path] = []
        self._backups: dict[Path, Path] = {}

    def stand_in(self, path: Path) -> Path:
        if path in self.stand_ins:
            raise TexcoreError(f"Two of the results would be written to {path}. Name them apart.")
        self.stand_ins[path] = _hidden_beside(path)
        if path.is_dir():
            raise TexcoreError(f"Cannot write {path}: a folder has that name.")
        if path.parent not in self._folders:
            self._folders.add(path.parent)
            self._new_folders += [own for own in reversed(path.parents) if not own.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            _sweep(path.parent)
        return self.stand_ins[path]

    def commit(self) -> None:
        """If one file cannot be replaced, or Ctrl-C comes between two, the others are put back."""
        for temporary in self.stand_ins.values():
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())  # a full or remote disk may fail only now
        fresh = [path for path in self.stand_ins if not os.path.lexists(path)]
        try:
            for path in self.stand_ins.keys() - fresh:
                self._backups[path] = _hidden_beside(path)
                with suppress(OSError):  # not every file system has links
                    os.link(path, self._backups[path])
            for path, temporary in self.stand_ins.items():
                temporary.replace(path)
        except BaseException:
            for path, backup in self._backups.items():
                with suppress(OSError):
                    backup.replace(path)
            for path in fresh:
                with suppress(OSError):
                    path.unlink()
            raise
        self._new_folders.clear()
        self.clear()

    def clear(self) -> None:
        for file in (*self.stand_ins.values(), *self._backups.values()):
            with suppress(OSError):
                file.unlink()
        for folder in reversed(self._new_folders):
            with suppress(OSError):
                folder.rmdir()
        self.stand_ins, self._backups = {}, {}


_current: ContextVar[_Stage | None] = ContextVar("stage", default=None)


@contextmanager
def staged_files() -> Iterator[Callable[[Path], Path]]:
    """Yield a function that gives a temporary stand-in for each file to be written.

    The stand-ins take their files' places only once the block has finished without an error. A
    block within another waits for the outer one, so that all of a result's files come together.
    """
    if outer := _current.get():
        yield outer.stand_in
        return
    token = _current.set(stage := _Stage())
    try:
        yield stage.stand_in
        stage.commit()
    except OSError as error:
        if not stage.stand_ins:
            raise
        where = error.filename2 or next(reversed(stage.stand_ins))
        raise TexcoreError(f"Cannot write {where}: {error.strerror or error}.") from error
    finally:
        _current.reset(token)
        stage.clear()


def commit_staged() -> None:
    """Put the files so far in their places, without waiting for the outermost block to end."""
    if stage := _current.get():
        stage.commit()


def _hidden_beside(path: Path) -> Path:
    return path.parent / f"{PREFIX}{uuid.uuid4().hex}{path.suffix}"


def _sweep(folder: Path) -> None:
    for file in folder.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if max(file.stat().st_mtime, file.stat().st_ctime) < time.time() - ABANDONED_AFTER:
                file.unlink()
