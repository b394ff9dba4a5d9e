"""Lazy imports, so that enabling the add-on does not wait a second for Numba and SciPy."""

import ast
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def import_lazily(package: str, file: str) -> Callable[[str], Any]:
    """Return a `__getattr__` for the package whose `__init__.py` is `file`.

    It runs each import of that file's `if TYPE_CHECKING:` block when its name is first used, so
    type checkers and the interpreter read one list.
    """

    def import_name(name: str) -> Any:
        if name not in (imports := _read_deferred_imports(file)):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, original = imports[name]
        return getattr(import_module(module), original)

    return import_name


@cache
def _read_deferred_imports(file: str) -> dict[str, tuple[str, str]]:
    """Return each name's module, and what it is called there."""
    return {
        alias.asname or alias.name: (statement.module, alias.name)
        for block in ast.parse(Path(file).read_bytes()).body
        if isinstance(block, ast.If)
        for statement in block.body
        if isinstance(statement, ast.ImportFrom) and statement.module
        for alias in statement.names
    }
