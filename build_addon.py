"""Build the Blender extension: a zip in dist/ with the add-on and the wheels that it needs.

Needs only Python and pip. Where bpy is installed, Blender's own validator checks each zip too.
"""

import argparse
import json
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
import zlib
from importlib.util import find_spec
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parent

# NumPy is Blender's own, so SciPy is the newest that runs on the oldest Blender of each Python.
WHEELS = {
    "3.11": ["numba==0.68.1", "llvmlite==0.50.0", "scipy==1.15.3"],
    "3.13": ["numba==0.68.1", "llvmlite==0.50.0", "scipy==1.18.1"],
}
BLENDER_VERSIONS = {
    "3.11": {"blender_version_min": "4.2.0", "blender_version_max": "5.1.0"},
    "3.13": {"blender_version_min": "4.2.0"},  # Linux distributions build 4.x on Python 3.13
}
PIP_PLATFORMS = {
    "linux-x64": ["manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"],
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_12_0_arm64"],
}
WHEEL_TAGS = {
    "linux-x64": r"manylinux.*x86_64",
    "windows-x64": "win_amd64",
    "macos-arm64": r"macosx.*arm64",
}
THIS_PLATFORM = {"Windows": "windows-x64", "Darwin": "macos-arm64"}.get(
    platform.system(), "linux-x64"
)


def build(target: str, python: str, folder: Path) -> Path:
    found = re.search(r'__version__ = "(.+)"', (ROOT / "texcore/__init__.py").read_text("utf-8"))
    assert found
    result = folder / f"texcore-{found[1]}-{target}-py{python}.zip"
    with tempfile.TemporaryDirectory() as temporary:
        wheels = _gather_wheels(Path(temporary), target, python)
        partial = Path(temporary) / result.name
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("blender_manifest.toml", _manifest(found[1], target, python, wheels))
            addon = ROOT / "blender_addon"
            for file in [*sorted(addon.rglob("*.py")), addon / "LICENSE"]:
                archive.write(file, file.relative_to(addon))
            for wheel in wheels:
                archive.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)
        validate(partial, target, python)
        folder.mkdir(parents=True, exist_ok=True)
        shutil.move(partial, result.with_suffix(".part"))
    return result.with_suffix(".part").replace(result)


def validate(file: Path, target: str, python: str) -> None:
    with zipfile.ZipFile(file) as archive:
        listed = tomllib.loads(archive.read("blender_manifest.toml").decode())["wheels"]
        held = [f"./{name}" for name in archive.namelist() if name.endswith(".whl")]
        if archive.testzip() or sorted(listed) != sorted(held) or len(held) <= len(WHEELS[python]):
            sys.exit(f"{file.name} is damaged, or lacks a wheel.")
    suited = rf"-(py3-none-any|cp{python.replace('.', '')}-\w+-{WHEEL_TAGS[target]})\.whl$"
    if strays := [name for name in held if not re.search(suited, name)]:
        sys.exit(f"{strays[0]} is not for Python {python} on {target}.")
    bpy = find_spec("bpy")
    scripts = Path(bpy.origin).parent.rglob("blender_ext.py") if bpy and bpy.origin else iter(())
    if (validator := next(scripts, None)) is None:
        print("Blender's own validator was not run, since bpy is not installed.", file=sys.stderr)
    elif subprocess.run([sys.executable, validator, "validate", file], check=False).returncode:
        sys.exit(f"Blender refuses {file.name}; its own message is above.")


def _gather_wheels(folder: Path, target: str, python: str) -> list[Path]:
    # From a copy, because setuptools would pack whatever an earlier build left in build/.
    source, wheels = folder / "source", folder / "wheels"
    shutil.copytree(
        ROOT / "texcore", source / "texcore", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    # Blender skips a wheel whose name and version it has installed, so other code needs another.
    (source / "setup.cfg").write_text(f"[egg_info]\ntag_build = .post{_checksum(source)}\n")
    _pip("wheel", str(source), f"--wheel-dir={wheels}")
    platforms = [f"--platform={tag}" for tag in PIP_PLATFORMS[target]]
    _pip(
        "download",
        *WHEELS[python],
        *platforms,
        f"--python-version={python}",
        "--only-binary=:all:",
        f"--dest={wheels}",
    )
    return sorted(wheels.glob("*.whl"))


def _checksum(folder: Path) -> int:
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    return zlib.crc32(b"".join(file.name.encode() + file.read_bytes() for file in files))


def _pip(*arguments: str) -> None:
    command = [sys.executable, "-m", "pip", *arguments, "--no-deps", "--quiet"]
    if subprocess.run(command, check=False).returncode:
        sys.exit(f"pip {arguments[0]} failed; its own message is above.")


def _manifest(version: str, target: str, python: str, wheels: list[Path]) -> str:
    fields = {
        "schema_version": "1.0.0",
        "id": "texcore",
        "version": version,
        "name": "Texcore",
        "tagline": "Weather any asset from a photo or a PBR material, with no seams",
        "maintainer": "The Texcore authors",
        "type": "add-on",
        "tags": ["Material", "Paint"],
        "license": ["SPDX:GPL-3.0-or-later"],
        **BLENDER_VERSIONS[python],
        "platforms": [target],
        "wheels": [f"./wheels/{wheel.name}" for wheel in wheels],
        "permissions.files": "Read textures; write maps, libraries and temporary files",
        "permissions.network": "Download the model that parses facades, once, at your click",
    }
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in fields.items())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", choices=PIP_PLATFORMS, default=THIS_PLATFORM)
    parser.add_argument("--python", choices=WHEELS, default="3.11", help="3.13 for Blender 5.1 on")
    parser.add_argument("-o", "--out", type=Path, default=ROOT / "dist")
    parser.add_argument("--all", action="store_true", help="every platform and Python")
    given = parser.parse_args()
    pairs = product(PIP_PLATFORMS, WHEELS) if given.all else [(given.platform, given.python)]
    for target, python in pairs:
        print(build(target, python, given.out))
