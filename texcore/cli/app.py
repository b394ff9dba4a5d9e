"""The verbs of the command."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from texcore import __version__

# Each verb's module. It has a function of the verb's name, or else an `app` of further verbs.
VERBS = {
    "demo": "demo",
    "sample": "demo",
    "synth": "images",
    "fill": "images",
    "tile": "images",
    "surface": "surface",
    "layer": "layers",
    "heal": "surface",
    "compact": "compaction",
    "splice": "splicing",
    "textons": "splicing",
    "degree": "images",
    "replay": "images",
    "symmetry": "symmetry",
    "affine": "affine",
    "facade": "facade",
    "batch": "batch",
}


def make_app(words: Sequence[str]) -> typer.Typer:
    """Make the command. If the words begin with a verb it has that alone, to save on imports."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_texcore)
    for verb in words[:1] if words and words[0] in VERBS else VERBS:
        module = import_module(f"texcore.cli.{VERBS[verb]}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=verb)
        else:
            app.command()(getattr(module, verb))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"texcore {__version__}")
        raise typer.Exit


def _texcore(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    """Grow a photo or a PBR material over an image or a mesh, following a control map."""
