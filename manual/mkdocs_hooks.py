"""Adds to the site what is not in docs/: the README, the examples and the references."""

import sys
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def add(path: str, lines: Iterable[str]) -> None:
        files.append(File.generated(config, path, content="\n".join(lines)))

    sys.path.insert(0, str(ROOT))  # MkDocs loads this file by its path
    from manual import references

    add("index.md", [(ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")])
    for example in sorted(ROOT.glob("examples/*.py")):
        code = example.read_text("utf-8")
        add(f"examples/{example.stem}.md", [f"# {example.name}\n\n```python\n{code}```"])
    for name in references.PACKAGES:
        add(f"reference/{name}.md", references.describe_package(import_module(name)))
    add("reference/commands.md", references.describe_commands())
    add("reference/operators.md", references.describe_operators())
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    for example in ROOT.glob("examples/*.py"):
        markdown = markdown.replace(f"../examples/{example.name})", f"examples/{example.stem}.md)")
    return markdown
