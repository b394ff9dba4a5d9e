"""The functions, flags, operators and settings that programs may rely on.

public.txt may gain lines, and a line may gain optional arguments or choices at its end. Nothing in
it may go or change. Run this file as a script to write it anew.
"""

import inspect
import re
from importlib import import_module
from pathlib import Path

import bpy
import typer

import blender_addon
from texcore.cli.app import make_app

PINNED = Path(__file__).with_name("public.txt")
PACKAGES = (
    "",
    ".affine",
    ".compaction",
    ".facade",
    ".files",
    ".layers",
    ".samples",
    ".splicing",
    ".symmetry",
)
MEMBERS = {  # as in docs/python.md
    "MapSet": "of_frames frames size main_role changed with_control",
    "Exemplar": "size with_control",
    "Mesh": "with_uvs",
    "Solution": "render",
    "Canvas": "grow view solution tiles version control_map flow snapshot resume",
    "Compaction": "energy reconstruct report",
    "Model": "field",
    "Texture": "centres mask size",
    "Splicer": "splice preview",
    "Boxes": "grouped",
    "Facade": "boxes groups nodes outline size",
    "Painter": "paint",
    "Builder": "build",
}


def signature(function):
    own = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in own.parameters.values()]
    text = str(own.replace(parameters=parameters, return_annotation=own.empty))
    return re.sub(r"<function (\w+) at \w+>", r"\1", text)


def python():
    for package in (import_module(f"texcore{name}") for name in PACKAGES):
        for name in package.__all__:
            thing, full = getattr(package, name), f"{package.__name__}.{name}"
            is_class = inspect.isclass(thing)
            has_arguments = callable(thing) and not (is_class and issubclass(thing, Exception))
            yield full + (signature(thing) if has_arguments else "")
            for key in MEMBERS.get(name, "").split():
                member = getattr(thing, key)
                yield f"{full}.{key}{signature(member) if callable(member) else ''}"


def commands(command, name):
    for verb, own in getattr(command, "commands", {}).items():
        yield from commands(own, f"{name} {verb}")
    words = (
        "/".join(p.opts) + ("!" if p.required else f"={p.default}" if p.default else "")
        for p in command.params
    )
    yield " ".join([f"$ {name}", *words])


def described(properties):
    for own in sorted(properties, key=lambda own: own.identifier):
        name, choices = own.identifier, [item.identifier for item in getattr(own, "enum_items", ())]
        if choices:
            yield f"{name}={own.default}[{'|'.join(choices)}]"
        elif own.type in ("ENUM", "POINTER", "COLLECTION") or getattr(own, "is_array", False):
            yield name
        else:
            yield f"{name}={round(own.default, 4) if own.type == 'FLOAT' else own.default}"


def blender():
    for name in dir(bpy.ops.texcore):
        properties = getattr(bpy.ops.texcore, name).get_rna_type().properties
        yield " ".join(
            [f"bpy.ops.texcore.{name}", *described(p for p in properties if p.is_runtime)]
        )
    for holder, name, kind in blender_addon.POINTERS:
        yield f"bpy.types.{holder.__name__}.{name} {kind.__name__}"
    for kind in blender_addon.CLASSES:
        if issubclass(kind, bpy.types.PropertyGroup):
            yield " ".join(
                [kind.__name__, *described(p for p in kind.bl_rna.properties if p.is_runtime)]
            )


def everything():
    return [*python(), *commands(typer.main.get_command(make_app([])), "texcore"), *blender()]


def test_nothing_public_has_changed():
    assert everything() == PINNED.read_text("utf-8").splitlines()


if __name__ == "__main__":
    blender_addon.register()
    PINNED.write_text("\n".join(everything()) + "\n", "utf-8")
