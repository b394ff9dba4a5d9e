"""Where the pretrained model lies, and its download. This needs neither SciPy nor Numba."""

import hashlib
import os
import sys
from functools import lru_cache
from http.client import HTTPException
from os import PathLike
from pathlib import Path
from urllib.request import urlopen

from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress
from texcore._storage.atomic import stage_files

NAME, FILE = "facebook/dinov2-small", "model.safetensors"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
BYTES = 88_249_960
CHUNK = 2**20
TIMEOUT = 60  # seconds

Folder = str | PathLike[str] | None


def locate_model(folder: Folder = None) -> Path:
    """Return the model's file in a folder, in `TEXCORE_MODEL`'s, or else in the user's cache."""
    if given := folder or os.environ.get("TEXCORE_MODEL"):
        return Path(given) if Path(given).is_file() else Path(given, FILE)
    usual = {"win32": "AppData/Local", "darwin": "Library/Caches"}.get(sys.platform, ".cache")
    cache = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(cache or Path.home() / usual, "texcore", "dinov2-small", FILE)


def fetch_model(folder: Folder, may_download: bool, steps: Progress) -> Path:
    """Return the model's file, checked. If it is missing, download it there if that is allowed."""
    path = locate_model(folder)
    if not path.is_file():
        is_offline = os.environ.get("HF_HUB_OFFLINE", "").lower() in ("1", "true", "yes", "on")
        if is_offline or not may_download:
            cause = "HF_HUB_OFFLINE is set" if may_download else "downloading is turned off"
            raise TexcoreError(f"Parsing needs a model, and {cause}. {describe_remedy(path)}")
        _download(path, steps)
    try:
        is_right = _digest_file(path, path.stat().st_mtime_ns) == SHA256
    except OSError as error:
        raise TexcoreError(f"Cannot read {path}: {error.strerror}.") from error
    if not is_right:
        raise TexcoreError(
            f"{path} is damaged, or is another model. Delete it to have it downloaded. "
            + describe_remedy(path)
        )
    return path


def describe_remedy(path: Path) -> str:
    return (
        f"You can also put {_make_address()} into {path.parent}, or name the folder that has it. "
        "Detect needs no model, and finds the windows."
    )


def _make_address() -> str:
    hub = os.environ.get("HF_ENDPOINT", "https://huggingface.co").rstrip("/")
    return f"{hub}/{NAME}/resolve/{REVISION}/{FILE}"


def _download(path: Path, steps: Progress) -> None:
    message = f"Downloading the model ({BYTES / 1e6:.0f} MB, once)"
    steps.report(0, message)
    contents = bytearray()
    try:
        with urlopen(_make_address(), timeout=TIMEOUT) as response:
            while len(contents) <= BYTES and (chunk := response.read(CHUNK)):
                contents += chunk
                steps.report(min(len(contents) / BYTES, 1), message)
    except (OSError, HTTPException, ValueError) as error:
        raise TexcoreError(
            f"Cannot download the model: {error}. {describe_remedy(path)}"
        ) from error
    if hashlib.sha256(contents).hexdigest() != SHA256:
        raise TexcoreError(f"The model arrived damaged. Try again. {describe_remedy(path)}")
    with stage_files() as stage:
        stage(path).write_bytes(contents)


@lru_cache(maxsize=1)
def _digest_file(path: Path, _modified: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
