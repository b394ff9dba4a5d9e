import re
import shlex
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support import manual

RUNNABLE = [p for p in manual.PAGES if manual.blocks(p, "sh", "python") and p.stem != "scripting"]
MARKS = {"batch": pytest.mark.needs("distributed")}


@pytest.mark.parametrize(
    "page", [pytest.param(page, id=page.stem, marks=MARKS.get(page.stem, ())) for page in RUNNABLE]
)
def test_the_examples_run_and_write_what_they_name(page, texcore, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = manual.blocks(page, "sh", "python", "toml")
    manual.provide("".join(code for _, code in blocks))
    for language, code in blocks:
        if language == "toml":
            Path("jobs.toml").write_text(code)
        elif language == "python":
            exec(code, {})
        for line in re.findall(r"^texcore (.*)", code, re.M):
            words = shlex.split(line, comments=True)
            assert texcore(" ".join(words)).out.strip()
            assert all(Path(out).exists() for out in re.findall(r" -o (\S+)", line))


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_modules_that_the_papers_page_names_exist():
    missing, checked = [], 0
    for part in (manual.ROOT / "docs/papers.md").read_text("utf-8").split("\n## ")[1:]:
        package = re.search(r"Modules are in `([\w.]+)`", part)[1]
        for cell in re.findall(r"(?m)^\|[^|]*\|[^|]*\|([^|]*)\|[^|]*\|$", part):
            for name in re.findall(r"`([\w.]+)`", cell):
                full = name if name.startswith("texcore.") else f"{package}.{name}"
                missing += [] if find_spec(full) else [full]
                checked += 1
    assert checked > 50
    assert missing == []
