"""The argument types with which the kernels are called, so that they can be compiled ahead.

`make signatures` writes the list from what the tests call. A call that it lacks still works, and is
compiled when it is made.
"""

import json
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba import types

LIST = Path(__file__).with_name("signatures.tsv")
# Before NumPy 2, Windows' default integer had 32 bits. So its kernels get other arrays.
WIDE, NARROW = "wide", "narrow"
INTEGERS = NARROW if sys.platform == "win32" and np.dtype(int).itemsize == 4 else WIDE


class KernelCall(NamedTuple):
    kernel: str  # its module and name
    arguments: str  # their types, as JSON

    @classmethod
    def from_signature(cls, kernel: str, signature: tuple) -> "KernelCall | None":
        """Return None for types that only another kernel can pass, such as literals."""
        try:
            return cls(kernel, json.dumps([_describe(kind) for kind in signature]))
        except TypeError:
            return None

    def make_signature(self) -> tuple:
        return tuple(_make_type(described) for described in json.loads(self.arguments))


class ListedCall(NamedTuple):
    is_main: bool  # whether growing a material over a mesh needs it
    integers: str  # WIDE, or NARROW if it is made only where integers are
    call: KernelCall


def read_list() -> list[ListedCall]:
    rows = (line.split("\t") for line in LIST.read_text("utf-8").splitlines())
    return [ListedCall(job == "main", kind, KernelCall(*call)) for job, kind, *call in rows]


def write_list(listed: list[ListedCall]) -> None:
    rows = (("main" if is_main else "other", kind, *call) for is_main, kind, call in listed)
    LIST.write_text("".join("\t".join(row) + "\n" for row in rows), "utf-8", newline="\n")


@cache
def list_calls() -> tuple[list[KernelCall], list[KernelCall]]:
    """Return the calls that the main job makes on this platform, and then all the others."""
    listed = [own for own in read_list() if own.integers in (WIDE, INTEGERS)]
    main = [own.call for own in listed if own.is_main and own.integers == INTEGERS]
    return main, list(dict.fromkeys(own.call for own in listed if own.call not in main))


def _describe(kind: Any) -> Any:
    if isinstance(kind, types.Array) and kind.aligned:
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + " readonly" * (not kind.mutable)
    if isinstance(kind, types.BaseTuple):
        own = getattr(kind, "instance_class", tuple)
        return {f"{own.__module__}.{own.__name__}": [_describe(member) for member in kind]}
    if isinstance(kind, types.Omitted):
        return [kind.value]
    if isinstance(kind, types.Number | types.Boolean) and not isinstance(kind, types.Literal):
        return str(kind)
    raise TypeError(kind)


def _make_type(described: Any) -> Any:
    if isinstance(described, list):
        return types.Omitted(*described)
    if isinstance(described, dict):
        ((name, members),) = described.items()
        module, _, name = name.rpartition(".")
        own = getattr(import_module(module), name)
        return types.BaseTuple.from_types([_make_type(member) for member in members], own)
    name, *shape = described.split()
    kind = getattr(types, "boolean" if name == "bool" else name)
    return types.Array(kind, int(shape[0]), shape[1], "readonly" in shape) if shape else kind
