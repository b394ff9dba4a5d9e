import re
import shutil
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import pytest

from manual import pages

BATCH, SLOW = pytest.mark.needs("distributed"), pytest.mark.slow
MARKS = {"batch": BATCH, "gallery": SLOW, "headless": [BATCH, SLOW], "install": SLOW}
RUNNABLE = [
    pytest.param(page, id=page.stem, marks=MARKS.get(page.stem, ()))
    for page in pages.PAGES
    if any(re.search(r"(?m)^(from )?texcore ", code) for *_, code in pages.list_blocks(page))
]


@pytest.mark.parametrize("page", RUNNABLE)
def test_the_examples_run_on_the_samples_and_write_what_they_name(
    page, samples, texcore, tmp_path, monkeypatch
):
    def run(words):
        assert texcore(words).out.strip()
        assert all(Path(out).exists() for flag, out in pairwise(words) if flag == "-o")

    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "samples"))
    assert pages.run_examples(page, run)
    assert all(Path(name).exists() for own in pages.list_pictures(page).values() for name in own)


def test_every_picture_is_shown():
    text = "".join(page.read_text("utf-8") for page in pages.PAGES)
    pictures = [path.name for path in (pages.ROOT / "docs").rglob("*.jpg")]
    assert len(pictures) > 30
    assert [name for name in pictures if not re.search(rf"[(/]{name}", text)] == []


def test_the_modules_that_the_papers_page_names_exist():
    missing, checked = [], 0
    for part in (pages.ROOT / "docs/papers.md").read_text("utf-8").split("\n## ")[1:]:
        package = re.search(r"Modules are in `([\w.]+)`", part)[1]
        for cell in re.findall(r"(?m)^\|[^|]*\|[^|]*\|([^|]*)\|[^|]*\|$", part):
            for name in re.findall(r"`([\w.]+)`", cell):
                full = name if name.startswith("texcore.") else f"{package}.{name}"
                missing += [] if find_spec(full) else [full]
                checked += 1
    assert checked > 50
    assert missing == []
