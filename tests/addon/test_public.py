"""The functions, flags, operators and settings that programs may rely on.

public.txt lists today's, so that a change shows in a diff. Run this file as a script to write it
anew. The lists in tests/stored are those of the releases, and never change: today's interface
must accept every call that they did.
"""

import inspect
import re
from importlib import import_module
from pathlib import Path

import bpy
import pytest
import typer

import blender_addon
from manual.references import MEMBERS, PACKAGES
from texcore.cli.app import make_app

PINNED = Path(__file__).with_name("public.txt")
STORED = Path(__file__).parents[1] / "stored"


def describe_signature(function):
    own = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in own.parameters.values()]
    text = str(own.replace(parameters=parameters, return_annotation=own.empty))
    return re.sub(r"<function (\w+) at \w+>", r"\1", text)


def describe_python():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing, full = getattr(package, name), f"{package.__name__}.{name}"
            is_class = inspect.isclass(thing)
            has_arguments = callable(thing) and not (is_class and issubclass(thing, Exception))
            yield full + (describe_signature(thing) if has_arguments else "")
            for key in MEMBERS.get(name, "").split():
                member = getattr(thing, key)
                yield f"{full}.{key}{describe_signature(member) if callable(member) else ''}"


def describe_commands(command, name):
    for verb, own in getattr(command, "commands", {}).items():
        yield from describe_commands(own, f"{name} {verb}")
    words = (
        "/".join(p.opts) + ("!" if p.required else f"={p.default}" if p.default else "")
        for p in command.params
    )
    yield " ".join([f"$ {name}", *words])


def describe_properties(properties):
    for own in sorted(properties, key=lambda own: own.identifier):
        name, choices = own.identifier, [item.identifier for item in getattr(own, "enum_items", ())]
        if choices:
            yield f"{name}={own.default}[{'|'.join(choices)}]"
        elif own.type in ("ENUM", "POINTER", "COLLECTION") or getattr(own, "is_array", False):
            yield name
        else:
            yield f"{name}={round(own.default, 4) if own.type == 'FLOAT' else own.default}"


def describe_blender():
    for name in dir(bpy.ops.texcore):
        properties = getattr(bpy.ops.texcore, name).get_rna_type().properties
        yield " ".join(
            [f"bpy.ops.texcore.{name}", *describe_properties(p for p in properties if p.is_runtime)]
        )
    for holder, name, kind in blender_addon.POINTERS:
        yield f"bpy.types.{holder.__name__}.{name} {kind.__name__}"
    for kind in blender_addon.CLASSES:
        if issubclass(kind, bpy.types.PropertyGroup):
            yield " ".join(
                [
                    kind.__name__,
                    *describe_properties(p for p in kind.bl_rna.properties if p.is_runtime),
                ]
            )


def describe_everything():
    return [
        *describe_python(),
        *describe_commands(typer.main.get_command(make_app([])), "texcore"),
        *describe_blender(),
    ]


def split_line(line):
    """Return a line's name, and its arguments, flags or properties."""
    if line.startswith("texcore."):
        name, _, arguments = line.removesuffix(")").partition("(")
        return name, re.split(r", (?![^(]*\))", arguments) if arguments else []
    if line.startswith("$"):
        name, rest = re.fullmatch(r"(\$(?: [a-z]+(?= |$))*) ?(.*)", line).groups()
        return name, rest.split()
    name, *words = line.split(" ")
    return name, words


def find_python_breaks(old, new):
    """Arguments keep their names, defaults and places. One may gain a default."""
    star = new.index("*") if "*" in new else len(new)
    for place, word in enumerate(old):
        by_place = "*" not in old[: place + 1]
        offered = new[:star][place : place + 1] if by_place else new
        if not any(word in (own, own.partition("=")[0]) for own in offered):
            yield f"lost {word}"
    yield from (f"needs {word}" for word in new if "=" not in word and word not in ("*", *old))


def find_flag_breaks(old, new):
    """A flag keeps its spellings and its default. It may become optional."""

    def parse(word):
        names, _, default = word.removesuffix("!").partition("=")
        return set(names.split("/")), default.removesuffix(".0")

    for word in old:
        names, default = parse(word)
        if not any(names <= own and default == value for own, value in map(parse, new)):
            yield f"lost {word}"
    yield from (f"needs {word}" for word in new if word.endswith("!") and word not in old)
    places = [[word.removesuffix("!") for word in own if word[0] != "-"] for own in (old, new)]
    if places[1][: len(places[0])] != places[0]:
        yield "moved an argument"


def find_property_breaks(old, new):
    """A property keeps its default. Choices keep their places, by which a .blend stores them."""
    for word in old:
        if not any(own == word or own.startswith(word[:-1] + "|") for own in new):
            yield f"lost {word}"


def find_breaks(released, present):
    present = dict(map(split_line, present))
    for name, old in map(split_line, released):
        if name not in present:
            yield f"{name} is gone"
            continue
        find = find_python_breaks if name.startswith("texcore.") else find_property_breaks
        find = find_flag_breaks if name.startswith("$") else find
        yield from (f"{name} {problem}" for problem in find(old, present[name]))


def test_the_list_is_up_to_date():
    assert describe_everything() == PINNED.read_text("utf-8").splitlines()


@pytest.mark.parametrize("release", ["1", "2"])
def test_every_call_of_a_release_is_still_accepted(release):
    released = (STORED / release / "public.txt").read_text("utf-8").splitlines()
    assert len(released) > 200
    assert [*find_breaks(released, describe_everything())] == []


def test_the_released_classes_keep_all_their_members():
    lost = []
    for line in (STORED / "1/members.txt").read_text("utf-8").splitlines():
        path, *members = line.split()
        package, _, name = path.rpartition(".")
        kind = getattr(import_module(package), name)
        ours = [own for own in kind.__mro__ if own.__module__.startswith("texcore")]
        source = "".join(map(inspect.getsource, ours))
        known = {*dir(kind), *re.findall(r"self\.(\w+)", source)}
        known.update(*map(inspect.get_annotations, ours))
        lost += [f"{path}.{member}" for member in members if member not in known]
    assert lost == []


@pytest.mark.parametrize(
    ("released", "present", "is_broken"),
    [
        ("texcore.f(a, b=(1, 2))", "texcore.f(a, b=(1, 2), c=0, *, d=0)", False),
        ("texcore.f(a, *, b=1)", "texcore.f(a=None, *, c=0, b=1)", False),
        ("texcore.f(a)", "texcore.g(a)", True),
        ("texcore.f(a, b=1)", "texcore.f(a, c=0, b=1)", True),
        ("texcore.f(a, b=1)", "texcore.f(a, *, b=1)", True),
        ("texcore.f(a, b=1)", "texcore.f(a, b=2)", True),
        ("texcore.f(a)", "texcore.f(a, *, b)", True),
        ("$ texcore x a! --b! --c=1", "$ texcore x a! --d --b --c/-c=1.0", False),
        ("$ texcore x a! b!", "$ texcore x b! a!", True),
        ("$ texcore x a! --b/-b", "$ texcore x a! --b", True),
        ("$ texcore x a! --b", "$ texcore x a! --b!", True),
        ("$ texcore x a! --b=1", "$ texcore x a! --b=2", True),
        ("Settings a=X[X|Y] b", "Settings a=X[X|Y|Z] b c=1", False),
        ("Settings a=X[X|Y]", "Settings a=X[X|Z|Y]", True),
        ("Settings a=1 b", "Settings a=2 b", True),
        ("Settings a=1 b", "Settings a=1", True),
    ],
)
def test_a_break_is_told_from_an_addition(released, present, is_broken):
    assert any(find_breaks([released], [present])) == is_broken


if __name__ == "__main__":
    blender_addon.register()
    PINNED.write_text("\n".join(describe_everything()) + "\n", "utf-8")
