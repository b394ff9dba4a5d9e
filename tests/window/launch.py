"""Install the extension in the Blender that $BLENDER names, and run a script in a real window."""

import json
import os
import re
import struct
import subprocess
from pathlib import Path

import numpy as np

import build_addon
from texcore import files

ROOT = Path(__file__).parents[2]
PICTURES = ROOT / "build/window"


def in_a_window(script, folder, kernels="all"):
    """Returns the script's report and Blender's output. Screenshots go to build/window."""
    blender = os.environ.get("BLENDER")
    assert blender, "Set BLENDER to a Blender executable, version 4.2 or later."
    (folder / "user").mkdir(exist_ok=True)
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(folder / "user")}

    def run(*command):
        done = subprocess.run(
            command,
            cwd=ROOT,
            env=environment,
            text=True,
            timeout=1200,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert done.returncode == 0, done.stdout
        return done.stdout

    said = run(blender, "-b", "--python-expr", "import sys; print('Python', sys.version)")
    archive = build_addon.build(
        build_addon.THIS_PLATFORM, re.search(r"Python (3\.\d+)", said)[1], folder, kernels
    )
    run(blender, "--command", "extension", "install-file", "-r", "user_default", "-e", archive)
    screen = ["xvfb-run", "-a", "-s", f"-screen 0 1500x950x24 -fbdir {folder}"]
    window = ["-p", "0", "0", "1500", "950", "--enable-event-simulate"]
    try:
        output = run(*screen, blender, *window, "--python", script, "--", folder)
    finally:
        for dump in folder.glob("*.xwd"):
            files.write_maps({"color": read_dump(dump)}, PICTURES / f"{dump.stem}.png")
    return json.loads((folder / "report.json").read_text()), output


def read_dump(path):
    """An X window dump of 32-bit pixels."""
    data = path.read_bytes()
    header = struct.unpack(">25I", data[:100])
    start, width, height = header[0] + 12 * header[19], header[4], header[5]
    return np.frombuffer(data, np.uint8, 4 * width * height, start).reshape(height, width, 4)[
        ..., 2::-1
    ]
