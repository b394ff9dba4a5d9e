"""The first Synthesize after installing the zip, against the next, on Suzanne at 2048².

    BLENDER_USER_RESOURCES=EMPTY_FOLDER blender -b --python benchmarks/first_click_in_blender.py \
        -- ZIP EXEMPLAR

The first layer is timed too, as another tool's first use.
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import bpy


def report(name: str, click: Callable[[], object]) -> None:
    start = time.perf_counter()
    click()
    print(f"{name}: {time.perf_counter() - start:.2f} s", flush=True)


if __name__ == "__main__":
    archive, exemplar = sys.argv[sys.argv.index("--") + 1 :]
    install = partial(bpy.ops.extensions.package_install_files, repo="user_default")
    report("Installing", partial(install, filepath=archive, enable_on_install=True))
    for seed, name in enumerate(("The first click", "The next, on another mesh", "And another")):
        bpy.ops.mesh.primitive_monkey_add(size=2 + seed)
        report(name, partial(bpy.ops.texcore.synthesize, exemplar=exemplar, resolution=2048))
    for name in ("The first layer", "The next"):
        bpy.ops.mesh.primitive_monkey_add()
        report(name, partial(bpy.ops.texcore.add_layer, sample="RUST", resolution=2048))
