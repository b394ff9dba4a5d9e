"""Other synthesizers, each at its own defaults.

ebsynth is used if it is on PATH; the others come with `pip install gmic resynthesizer`.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image
from tasks import Task

from texcore import files
from texcore._core.arrays import ByteImage


def run_ebsynth(task: Task) -> ByteImage:
    """Run ebsynth. Its time includes writing and reading four small files."""
    with tempfile.TemporaryDirectory() as folder:
        style, offered, wanted, out = (Path(folder, f"{index}.png") for index in range(4))
        for path, image in ((style, task.source), (offered, task.offered), (wanted, task.wanted)):
            assert image is not None
            files.write_maps({"color": image}, path)
        arguments = "-style", style, "-guide", offered, wanted, "-output", out
        subprocess.run(["ebsynth", *arguments], check=True, capture_output=True)
        return files.read_image(out)[..., :3]


def run_gmic(task: Task) -> ByteImage:
    import gmic

    if task.hole is None:
        command, layers = f"syntexturize_matchpatch {task.size[0]},{task.size[1]}", [task.source]
    else:
        command, layers = "inpaint_matchpatch[0] [1] keep[0]", [task.source, task.hole[..., None]]
    images = gmic.ImageList([gmic.Image.from_yxc(layer.astype(np.float32)) for layer in layers])
    result = gmic.run(f"verbose - {command}", images)[0].to_numpy()[:, :, 0].swapaxes(0, 1)
    return np.clip(np.rint(result), 0, 255).astype(np.uint8)


def run_resynthesizer(task: Task) -> ByteImage:
    """Run Resynthesizer. It only fills holes, so a larger image is a hole round the source."""
    from resynthesizer import resynthesize

    image, hole = task.source, task.hole
    if hole is None:
        room = [(0, side - had) for side, had in zip(task.size[::-1], image.shape, strict=False)]
        hole = np.pad(np.zeros(image.shape[:2], bool), room, constant_values=True)
        image = np.pad(image, [*room, (0, 0)])
    mask = Image.fromarray(hole.astype(np.uint8) * 255)
    return np.array(resynthesize(Image.fromarray(image), mask).convert("RGB"))


def list_installed(task: str) -> dict[str, Callable[[Task], ByteImage]]:
    if task == "guided":
        return {"ebsynth": run_ebsynth} if shutil.which("ebsynth") else {}
    packages = {"G'MIC": ("gmic", run_gmic), "Resynthesizer": ("resynthesizer", run_resynthesizer)}
    return {name: run for name, (module, run) in packages.items() if find_spec(module)}
