"""The manual's pages, and the examples and pictures in them."""

import re
import shlex
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLENDER = "import bpy"  # a Python example that starts so is a script for Blender


def list_blocks(page: Path) -> list[tuple[str, str, str]]:
    """Return each code block's language, its title or "", and its code."""
    fence = r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```'
    return re.findall(fence, page.read_text("utf-8"), re.M | re.S)


def list_pictures(page: Path) -> dict[Path, list[str]]:
    """Return the pictures whose titles name the files that they show, with those names."""
    found = re.findall(r'!\[[^]]*]\((\S+) "(.*?)"\)', page.read_text("utf-8"))
    return {(page.parent / path).resolve(): title.split() for path, title in found}


def run_examples(page: Path, run_command: Callable[[list[str]], object]) -> int:
    """Run a page's examples in the current folder, but for Blender's. Return how many ran.

    A block with a title is a file of that name. `run_command` gets the words after `texcore`.
    """
    count = 0
    for language, title, code in list_blocks(page):
        if title:
            Path(title).write_text(code, "utf-8")
        elif language == "python" and not code.startswith(BLENDER):
            exec(code, {})
            count += 1
        elif language == "sh":
            for line in re.findall(r"^texcore (.*)", code, re.M):
                run_command(shlex.split(line, comments=True))
                count += 1
    return count
