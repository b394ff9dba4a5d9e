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
ABANDONED_AFTER = 24 * 3600  # seconds; only a killed process leaves temporary files behind


class _Transaction:
    def __init__(self) -> None:
        self.temporaries: dict[Path, Path] = {}
        self._folders: set[Path] = set()
        self._new_folders: list[Path] = []
        self._backups: dict[Path, Path] = {}

    def add(self, path: Path) -> Path:
        if path in self.temporaries:
            raise TexcoreError(f"Two of the results would be written to {path}. Name them apart.")
        self.temporaries[path] = _make_temporary_path(path)
        if path.is_dir():
            raise TexcoreError(f"Cannot write {path}: a folder has that name.")
        if path.parent not in self._folders:
            self._folders.add(path.parent)
            self._new_folders += [own for own in reversed(path.parents) if not own.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            _delete_abandoned(path.parent)
        return self.temporaries[path]

    def commit(self) -> None:
        """If one file cannot be replaced, or Ctrl-C comes between two, the others are put back."""
        for temporary in self.temporaries.values():
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())  # a full or remote disk may fail only now
        fresh = [path for path in self.temporaries if not os.path.lexists(path)]
        try:
            for path in self.temporaries.keys() - fresh:
                self._backups[path] = _make_temporary_path(path)
                with suppress(OSError):  # not every file system has links
                    os.link(path, self._backups[path])
            for path, temporary in self.temporaries.items():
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
        for file in (*self.temporaries.values(), *self._backups.values()):
            with suppress(OSError):
                file.unlink()
        for folder in reversed(self._new_folders):
            with suppress(OSError):
                folder.rmdir()
        self.temporaries, self._backups = {}, {}


_current: ContextVar[_Transaction | None] = ContextVar("transaction", default=None)


@contextmanager
def stage_files() -> Iterator[Callable[[Path], Path]]:
    """Yield a function that gives a temporary path for each file to be written.

    The temporary files replace the real ones only when the block ends without an error. A nested
    block waits for the outer one, so that all of a result's files appear together.
    """
    if outer := _current.get():
        yield outer.add
        return
    token = _current.set(transaction := _Transaction())
    try:
        yield transaction.add
        transaction.commit()
    except OSError as error:
        if not transaction.temporaries:
            raise
        where = error.filename2 or next(reversed(transaction.temporaries))
        raise TexcoreError(f"Cannot write {where}: {error.strerror or error}.") from error
    finally:
        _current.reset(token)
        transaction.clear()


def commit_staged() -> None:
    """Put the files so far in their places, without waiting for the outermost block to end."""
    if transaction := _current.get():
        transaction.commit()


def _make_temporary_path(path: Path) -> Path:
    return path.parent / f"{PREFIX}{uuid.uuid4().hex}{path.suffix}"


def _delete_abandoned(folder: Path) -> None:
    for file in folder.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if max(file.stat().st_mtime, file.stat().st_ctime) < time.time() - ABANDONED_AFTER:
                file.unlink()
