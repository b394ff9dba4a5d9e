"""Imports point one way, as docs/architecture.md draws them."""

import ast
import re
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# Lowest first. A folder may import those of earlier rows, and none of its own row.
ROWS = {
    "texcore": """
        _core
        _jit _storage
        imaging
        geometry
        synthesis
        surface
        samples
        affine compaction layers splicing symmetry
        facade
        files worker
        cli
    """,
    "blender_addon": """
        bridge properties upgrading
        jobs
        editor
        image splicing surface
        facade layers
        swatches
        export
        events
    """,
}
BLENDER = {"blf", "bmesh", "bpy", "gpu", "gpu_extras", "mathutils"}
CORE = {"llvmlite", "numba", "numpy", "scipy", "texcore"}


def list_imports(path):
    """Yield the full name of all that a file imports, wherever in it."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (own.name for own in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = [*start, *filter(None, [node.module])]
            yield from (".".join([*module, own.name]) for own in node.names)


def list_files(package):
    """Yield each file with its top folder, but for the package's own entry points."""
    for path in sorted((ROOT / package).rglob("*.py")):
        folder = path.relative_to(ROOT / package).parts[0].removesuffix(".py")
        if folder not in ("__init__", "__main__"):
            yield path, folder


@pytest.mark.parametrize("package", ROWS)
def test_a_folder_imports_only_those_below_it(package):
    rows = ROWS[package].strip().splitlines()
    levels = {folder: level for level, row in enumerate(rows) for folder in row.split()}
    assert {folder for _, folder in list_files(package)} == {*levels}
    upward = []
    for path, folder in list_files(package):
        for name in list_imports(path):
            top, target, *_ = (*name.split("."), "")
            # The package's own names come from `surface` and below.
            level = levels.get(target, levels["surface"])
            if top == package and target != folder and level >= levels[folder]:
                upward.append(f"{path.relative_to(ROOT)} imports {name}")
    assert upward == []


def test_only_files_and_the_command_line_need_the_extras():
    found = {
        (folder, top)
        for path, folder in list_files("texcore")
        for top in {name.partition(".")[0] for name in list_imports(path)}
        if top not in sys.stdlib_module_names | CORE
    }
    assert {folder for folder, _ in found} == {"cli", "files"}
    assert not {top for _, top in found} & {*BLENDER, "blender_addon"}


def test_the_addon_needs_only_blender_numpy_and_the_package():
    paths = (ROOT / "blender_addon").rglob("*.py")
    tops = {name.partition(".")[0] for path in paths for name in list_imports(path)}
    assert tops - sys.stdlib_module_names - BLENDER == {"blender_addon", "numpy", "texcore"}


def test_no_two_classes_of_the_package_share_a_name():
    texts = (path.read_text("utf-8") for path, _ in list_files("texcore"))
    counts = Counter(name for text in texts for name in re.findall(r"(?m)^class ([A-Z]\w*)", text))
    assert [name for name, count in counts.items() if count > 1] == []
