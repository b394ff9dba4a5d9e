"""The verbs of the command."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from texcore import __version__

# Each verb's module, and its line of help. The module has a function of the verb's name, or else an
# `app` of further verbs.
VERBS = {
    "demo": ("demo", "Weather a painted hydrant with three layers."),
    "sample": ("samples", "Write sample materials, pictures and models."),
    "synth": ("images", "Grow a new image."),
    "fill": ("images", "Regrow holes from what lies round them."),
    "tile": ("images", "Make an image tile."),
    "surface": ("surface", "Grow a material over a mesh."),
    "layer": ("layers", "Weather a model over its own materials."),
    "heal": ("surface", "Regrow the masked parts of a mesh's texture."),
    "compact": ("compaction", "Boil a texture or a textured mesh down to a swatch."),
    "splice": ("splicing", "Put one texture's elements in another's arrangement."),
    "textons": ("splicing", "Find a texture's repeated elements, for splicing."),
    "degree": ("images", "Write the control map that is derived from an exemplar."),
    "replay": ("images", "Render a saved solution again."),
    "symmetry": ("symmetry", "Tile, straighten, regularize and transfer patterns."),
    "affine": ("affine", "Re-skin a photo, or lay a texture along a flow."),
    "facade": ("facade", "Turn a photo of a building into buildings and streets."),
    "batch": ("batch", "Run verbs over lists of inputs and seeds."),
    "compile": ("compiling", "Compile all kernels now, so that no tool waits later."),
}


def make_app(words: Sequence[str] = (), *, is_whole: bool = True) -> typer.Typer:
    """Make the command. Unless it `is_whole`, only the verb among the words is imported."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_texcore)
    asked = next((word for word in words if not word.startswith("-")), None)
    for verb, (name, summary) in VERBS.items():
        if not (is_whole or verb == asked):
            app.command(verb, short_help=summary)(lambda: None)
        elif hasattr(module := import_module(f"texcore.cli.{name}"), "app"):
            app.add_typer(module.app, name=verb, short_help=summary)
        else:
            app.command(verb, short_help=summary)(getattr(module, verb))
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
