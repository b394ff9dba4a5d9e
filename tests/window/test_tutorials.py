"""Each tutorial is followed in a real window, after a fresh install. That takes its screenshots."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from launch import in_a_window, read_dump

from manual import pages, pictures
from texcore import files
from texcore._core.progress import Progress
from texcore.facade.parsing.pretrained import fetch_model

SCRIPTS = Path(__file__).with_name("tutorials")
EDITOR = np.s_[26:860, :1238]  # the window's large area


@pytest.mark.parametrize("name", ["weathering", "walls", "scans", "street"])
def test_a_tutorial_can_be_followed(name, samples, tmp_path, monkeypatch):
    shutil.copytree(samples, tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("TEXCORE_MODEL", shutil.copy(fetch_model(None, True, Progress()), tmp_path))
    report, output = in_a_window(SCRIPTS / f"{name}.py", tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output

    taken = {dump.stem: read_dump(dump)[EDITOR] for dump in tmp_path.glob("*.xwd")}
    taken[f"{name}_result"] = files.read_image(tmp_path / f"{name}_result.render.png")[..., :3]
    page = (pages.ROOT / f"docs/tutorials/{name}.md").read_text("utf-8")
    assert set(re.findall(r"pictures/(\w+)\.jpg", page)) == set(taken)
    for stem, picture in taken.items():
        pictures.save_picture(picture, pages.ROOT / f"docs/pictures/{stem}.jpg")
