"""The references for Python, the command line and the operators, as Markdown made from the code."""

import html
import inspect
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import typer

from texcore.cli.app import make_app

SUBPACKAGES = "layers files compaction symmetry splicing affine facade samples"
PACKAGES = ("texcore", *(f"texcore.{name}" for name in SUBPACKAGES.split()))
# What is public of each class, besides its arguments.
MEMBERS = {
    "MapSet": "of_frames frames size main_role changed with_control",
    "Exemplar": "size with_control",
    "Mesh": "with_uvs",
    "Solution": "render",
    "Canvas": "grow view solution coordinate_map tiles version control_map flow snapshot resume",
    "CoordinateMap": "locate render",
    "Compaction": "energy reconstruct report",
    "Model": "field",
    "Texture": "centres mask size",
    "Splicer": "splice preview",
    "Boxes": "grouped",
    "Facade": "boxes groups nodes outline size",
    "Painter": "paint",
    "Builder": "build",
}


def describe_package(package: Any) -> Iterator[str]:
    """Yield mkdocstrings' directives for all that a package exports."""
    yield f"# {package.__name__}\n\n{inspect.getdoc(package)}\n"
    for name in sorted(package.__all__, key=str.lower):
        members = MEMBERS.get(name, "").split()
        yield f"::: {package.__name__}.{name}\n    options:\n      members: {members or False}\n"


def describe_commands() -> Iterator[str]:
    yield "# Commands\n\n[Command line](../cli.md) tells what they have in common.\n"
    yield from _describe_command(typer.main.get_command(make_app()), [])


def describe_operators() -> Iterator[str]:
    import bpy

    import blender_addon

    yield "# Operators\n\nEach is in `bpy.ops.texcore`, for [scripts](../scripting.md).\n"
    if not hasattr(bpy.types.Scene, "texcore"):
        blender_addon.register()
    for name in dir(bpy.ops.texcore):
        kind = getattr(bpy.ops.texcore, name).get_rna_type()
        yield f"## {name}\n\n**{kind.name}.** {_end_sentence(kind.description)}\n"
        arguments = [own for own in kind.properties if own.is_runtime]
        rows = [_describe_property(own) for own in arguments if "filter_" not in own.identifier]
        yield from _tabulate(("Argument", "In the panel", "Default", "Meaning"), rows)


def _describe_command(command: Any, words: list[str]) -> Iterator[str]:
    if words:
        yield f"## {' '.join(words)}\n\n{inspect.cleandoc(command.help or '')}\n"
    if verbs := getattr(command, "commands", None):
        for verb, own in verbs.items():
            yield from _describe_command(own, [*words, verb])
        return
    context = typer.Context(command)
    yield f"```text\ntexcore {' '.join([*words, *command.collect_usage_pieces(context)])}\n```\n"
    records = filter(None, (own.get_help_record(context) for own in command.params))
    rows = [(_quote(name), html.escape(text)) for name, text in records]
    yield from _tabulate(("Argument", "Meaning"), rows)


def _describe_property(own: Any) -> tuple[str, ...]:
    meaning = _end_sentence(own.description)
    if choices := [item.identifier for item in getattr(own, "enum_items", ())]:
        meaning += f" One of {', '.join(map(_quote, choices))}."
    default: object = getattr(own, "default", "")
    if getattr(own, "is_array", False):
        default = tuple(own.default_array)
    shown = f"{default:.4g}" if isinstance(default, float) else str(default)
    return _quote(own.identifier), own.name, shown and _quote(shown), meaning


def _tabulate(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    if rows := list(rows):
        for row in (header, ["---"] * len(header), *rows):
            yield f"| {' | '.join(cell.replace('|', '&#124;') for cell in row)} |"
        yield ""


def _quote(text: str) -> str:
    """As HTML, since a bar between backticks cannot be escaped in a table."""
    return f"<code>{html.escape(text).replace('|', '|<wbr>')}</code>"


def _end_sentence(text: str) -> str:
    return text and f"{html.escape(text, quote=False).rstrip('.')}."
