"""Build the Blender extension: a zip in dist/ with the add-on and the wheels that it needs.

Needs only Python and pip. A zip for Linux or Windows gets compiled kernels if its own Python can
run here. Where bpy is installed, Blender's own validator checks each zip too.
"""

import argparse
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parent
KERNELS = "texcore/_jit/kernels.zip"

# NumPy is Blender's own, so SciPy is the newest that runs on the oldest Blender of each Python.
WHEELS = {
    "3.11": ["numba==0.68.1", "llvmlite==0.50.0", "scipy==1.15.3"],
    "3.13": ["numba==0.68.1", "llvmlite==0.50.0", "scipy==1.18.1"],
}
# Kernels are compiled beside the NumPy that Blender has. Only these platforms have x86 processors.
NUMPY = {"3.11": "numpy==1.26.4", "3.13": "numpy==2.3.4"}
SYSTEMS = {"linux-x64": "linux-x86_64", "windows-x64": "win-amd64"}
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


def build(
    target: str, python: str, folder: Path, kernels: str = "all", interpreters: Sequence[str] = ()
) -> Path:
    """`kernels` is "all", "main" or "none". One of the `interpreters` may be the zip's Python."""
    found = re.search(r'__version__ = "(.+)"', (ROOT / "texcore/__init__.py").read_text("utf-8"))
    assert found
    result = folder / f"texcore-{found[1]}-{target}-py{python}.zip"
    with tempfile.TemporaryDirectory() as temporary:
        wheels = _gather_wheels(Path(temporary), target, python, kernels, interpreters)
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


def _gather_wheels(
    folder: Path, target: str, python: str, kernels: str, interpreters: Sequence[str]
) -> list[Path]:
    # From a copy, because setuptools would pack whatever an earlier build left in build/.
    source, wheels = folder / "source", folder / "wheels"
    _copy_package(source)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    _download(WHEELS[python], target, python, wheels)
    if kernels != "none" and (interpreter := _find_interpreter(target, python, interpreters)):
        _download([NUMPY[python]], target, python, folder / "numpy")
        workshop = ROOT / "build" / "shipping" / f"{target}-py{python}"
        _compile_kernels(interpreter, [*folder.glob("*/*.whl")], workshop, kernels)
        shutil.copy(workshop / "packages" / KERNELS, source / KERNELS)
    elif kernels != "none":
        print(
            f"No Python {python} for {target} runs here, so its zip has no kernels.",
            file=sys.stderr,
        )
    # Blender skips a wheel whose name and version it has installed, so other code needs another.
    (source / "setup.cfg").write_text(f"[egg_info]\ntag_build = .post{_checksum(source)}\n")
    _pip("wheel", str(source), f"--wheel-dir={wheels}")
    return sorted(wheels.glob("*.whl"))


def _copy_package(folder: Path) -> None:
    left_out = shutil.ignore_patterns("__pycache__", Path(KERNELS).name)
    shutil.copytree(ROOT / "texcore", folder / "texcore", ignore=left_out)


def _download(requirements: list[str], target: str, python: str, folder: Path) -> None:
    platforms = [f"--platform={tag}" for tag in PIP_PLATFORMS[target]]
    version, only_wheels = f"--python-version={python}", "--only-binary=:all:"
    _pip("download", *requirements, *platforms, version, only_wheels, f"--dest={folder}")


def _find_interpreter(target: str, python: str, given: Sequence[str]) -> str | None:
    question = "import sysconfig as s; print(s.get_platform(), s.get_python_version())"
    for command in filter(None, map(shutil.which, [*given, sys.executable, f"python{python}"])):
        with suppress(OSError):
            ended = subprocess.run([command, "-c", question], capture_output=True, text=True)
            if ended.stdout.split() == [SYSTEMS.get(target), python]:
                return str(Path(command).absolute())
    return None


def _compile_kernels(interpreter: str, wheels: list[Path], workshop: Path, kernels: str) -> None:
    """Compile with the very packages that the zip bundles. The next build finds their cache."""
    print("Compiling the kernels. The first time, that takes a minute or two.", file=sys.stderr)
    shutil.rmtree(packages := workshop / "packages", ignore_errors=True)
    for wheel in wheels:
        shutil.unpack_archive(wheel, packages, "zip")
    _copy_package(packages)
    environment = {n: v for n, v in os.environ.items() if not n.startswith(("NUMBA_", "PYTHON"))}
    environment |= {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2"}
    environment["NUMBA_CACHE_DIR"] = "../cache"
    command = [interpreter, "-m", "texcore._jit.shipping", *["--main"] * (kernels == "main")]
    if subprocess.run(command, cwd=packages, env=environment, check=False).returncode:
        sys.exit("The kernels could not be compiled; the reason is above.")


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
    parser.add_argument(
        "--kernels",
        choices=["all", "main", "none"],
        default="all",
        help="which to compile into the zip; all take minutes the first time",
    )
    parser.add_argument(
        "--kernel-python",
        action="append",
        default=[],
        metavar="COMMAND",
        help="a Python of another platform or version, such as Windows' under Wine; may repeat",
    )
    given = parser.parse_args()
    pairs = product(PIP_PLATFORMS, WHEELS) if given.all else [(given.platform, given.python)]
    for target, python in pairs:
        print(build(target, python, given.out, given.kernels, given.kernel_python))
