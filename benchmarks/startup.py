"""How long a new process takes to its first result, with no compiled kernels and with them.

python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from subject import time_job

from texcore import files
from texcore.samples import sample

ENABLING = """
import os, time, bpy
start = time.perf_counter()
import blender_addon
blender_addon.register()
print(f"Enabling the add-on: {time.perf_counter() - start:.2f} s", flush=True)
os._exit(0)
"""
CUBE = "".join(f"v {x} {y} {z}\n" for x in (0, 1) for y in (0, 1) for z in (0, 1))
CUBE += "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n"
VERBS = {
    "synth": ["synth", "rust", "--size", "512"],
    "surface": ["surface", "rust", "cube.obj", "--resolution", "512", "--control", "noise"],
}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files.write_maps(sample("rusty_paint"), folder / "rust")
        (folder / "cube.obj").write_text(CUBE)
        for verb, words in VERBS.items():
            environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / f"{verb}-kernels")}
            environment.pop("PYTHONDONTWRITEBYTECODE", None)
            for start in ("first", "later"):
                command = [sys.executable, "-m", "texcore", *words, "-o", f"{verb}-{start}"]
                run = partial(subprocess.run, command, cwd=folder, env=environment)
                seconds = time_job(partial(run, check=True, capture_output=True))[1]
                print(f"texcore {verb}, {start} start: {seconds:.1f} s", flush=True)
    if find_spec("bpy"):
        subprocess.run([sys.executable, "-c", ENABLING], cwd=Path(__file__).parents[1], check=True)


if __name__ == "__main__":
    main()
