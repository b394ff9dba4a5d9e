"""Time `texcore facade parse` from launch to exit, and measure its memory.

python benchmarks/parsing.py PHOTO...
"""

import resource
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from subject import time_job


def parse(photo: str, folder: str) -> None:
    command = [sys.executable, "-m", "texcore", "facade", "parse", photo]
    subprocess.run([*command, "-o", Path(folder, "boxes.json")], check=True, capture_output=True)


if __name__ == "__main__":
    if not (photos := sys.argv[1:]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        parse(photos[0], scratch)  # which may download the model, and compile
        seconds = [time_job(partial(parse, photo, scratch))[1] for photo in photos]
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    print(f"{statistics.median(seconds):.1f} s in the median, {max(seconds):.1f} s at most")
    print(f"{peak:.2f} GB at most")
