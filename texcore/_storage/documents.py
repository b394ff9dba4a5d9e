"""Reading JSON and TOML that people may have edited, with errors that name the place."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from texcore._core.errors import TexcoreError
from texcore._storage.atomic import stage_files
from texcore._storage.text import decode_text

MAX_BYTES = 2**25


class Entry:
    """A value of a document, and the path to it, such as boxes[3].label."""

    def __init__(self, value: Any, path: str = "") -> None:
        self.value, self.path = value, path

    def refuse(self, reason: str) -> TexcoreError:
        return TexcoreError(f"{self.path or 'the top level'} {reason}.")

    def __getitem__(self, key: str) -> "Entry":
        if (found := self.get(key)) is None:
            raise self.refuse(f'has no "{key}"')
        return found

    def get(self, key: str) -> "Entry | None":
        value = self.as_type(dict, "an object in { }").get(key)
        return None if value is None else Entry(value, f"{self.path}.{key}".lstrip("."))

    def list_optional(self, key: str) -> list["Entry"]:
        """Return the items of a list that may be left out."""
        return found.items() if (found := self.get(key)) else []

    def check_keys(self, *keys: str) -> None:
        for key in self.as_type(dict, "an object in { }"):
            if key not in keys:
                raise self.refuse(f'has the unknown key "{key}". It may have {", ".join(keys)}')

    def items(self, count: int | None = None) -> list["Entry"]:
        values = self.as_type(list, "a list in [ ]")
        if count is not None and len(values) != count:
            raise self.refuse(f"must hold {count} values, not {len(values)}")
        return [Entry(value, f"{self.path}[{index}]") for index, value in enumerate(values)]

    def as_number(self, low: float = -1e6, high: float = 1e6) -> float:
        if not low <= self.as_type(int | float, "a number") <= high:
            raise self.refuse(f"must be from {low:g} to {high:g}, not {self.value}")
        return float(self.value)

    def as_int(self, low: int = 0, high: int = 10**6) -> int:
        if not self.as_number(low, high).is_integer():
            raise self.refuse(f"must be a whole number, not {self.value}")
        return int(self.value)

    def as_choice(self, *choices: str) -> str:
        if self.value not in choices:
            raise self.refuse(
                f"must be {' or '.join(map(json.dumps, choices))}, not {_quote(self.value)}"
            )
        return self.value

    def as_type(self, kind: Any, name: str) -> Any:
        if not isinstance(self.value, kind) or (isinstance(self.value, bool) and kind is not bool):
            raise self.refuse(f"must be {name}, not {_quote(self.value)}")
        return self.value

    @contextmanager
    def locate_errors(self) -> Iterator[None]:
        try:
            yield
        except TexcoreError as error:
            raise TexcoreError(f"{self.path}: {error}") from None


def _quote(value: object) -> str:
    text = json.dumps(value, default=str)
    return text if len(text) < 40 else f"{text[:36]}..."


@contextmanager
def open_document(path: str | PathLike[str]) -> Iterator[str]:
    """Yield a file's text. A `TexcoreError` within the block gets the file's name."""
    if not Path(path).is_file():
        raise TexcoreError(f"There is no file {path}.")
    try:
        if Path(path).stat().st_size > MAX_BYTES:
            raise TexcoreError(f"it is larger than {MAX_BYTES >> 20} MB.")
        text = decode_text(Path(path).read_bytes())
        if (at := text.find("\N{REPLACEMENT CHARACTER}")) >= 0:
            line = text.count("\n", 0, at) + 1
            raise TexcoreError(f"line {line} is not UTF-8 text. Save the file as UTF-8.")
        yield text
    except (OSError, TexcoreError) as error:
        raise TexcoreError(f"Cannot read {path}: {error}") from error


def parse_json(text: str) -> Entry:
    try:
        return Entry(json.loads(text))
    except json.JSONDecodeError as error:
        raise TexcoreError(
            f"line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}."
        ) from None
    except (RecursionError, ValueError):
        raise TexcoreError("it is nested too deeply, or holds too long a number.") from None


def check_version(document: Entry, newest: int) -> None:
    if (version := document.get("version")) and version.as_int(1) > newest:
        raise TexcoreError("a newer Texcore wrote it. Upgrade to read it.")


def format_json(document: dict[str, Any]) -> str:
    """Write JSON with one key, or one item of a list of objects, to a line."""

    def format_value(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
        return json.dumps(value)

    return (
        "{\n"
        + ",\n".join(f'  "{key}": {format_value(value)}' for key, value in document.items())
        + "\n}\n"
    )


def write_text(text: str, path: str | PathLike[str]) -> None:
    with stage_files() as stage:
        stage(Path(path)).write_text(text, encoding="utf-8")


def make_relative(path: Path | None, folder: Path | None) -> str | None:
    """Return the path by which a document in `folder` refers to another file."""
    if path is None or folder is None:
        return path.as_posix() if path else None
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def resolve_path(name: Entry | None, folder: Path | None) -> Path | None:
    return (folder or Path()) / name.as_type(str, "a file's name") if name else None


def to_json_numbers(values: Any) -> list[float]:
    """Convert numbers for JSON, so that whole ones have no decimal point."""
    return [int(value) if float(value).is_integer() else float(value) for value in values]
