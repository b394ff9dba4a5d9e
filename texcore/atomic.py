"""Write files whole or not at all."""

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from texcore.errors import TexcoreError


@contextmanager
def staged_files() -> Iterator[Callable[[Path], Path]]:
    """Yield a function that gives a temporary stand-in for each file to be written.

    The stand-ins take their files' places only once the block has finished without an error.
    """
    staged: dict[Path, Path] = {}

    def stand_in(path: Path) -> Path:
        if path.is_dir():
            raise TexcoreError(f"Cannot write {path}: a folder has that name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        staged[path] = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
        return staged[path]

    try:
        yield stand_in
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        where = next(reversed(staged), error.filename)
        raise TexcoreError(f"Cannot write {where}: {error.strerror or error}.") from error
    finally:
        for temporary in staged.values():
            if os.path.lexists(temporary):
                temporary.unlink()
