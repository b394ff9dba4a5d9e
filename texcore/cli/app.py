"""The verbs of the command."""

from typing import Annotated

import typer

from texcore import __version__
from texcore.cli import affine, compaction, demo, facade, images, splicing, surface, symmetry

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for verb in (
    demo.demo,
    demo.sample,
    images.synth,
    images.fill,
    images.tile,
    surface.surface,
    surface.heal,
    compaction.compact,
    splicing.splice,
    splicing.textons,
    images.degree,
    images.replay,
):
    app.command()(verb)
app.add_typer(symmetry.app, name="symmetry")
app.add_typer(affine.app, name="affine")
app.add_typer(facade.app, name="facade")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"texcore {__version__}")
        raise typer.Exit


@app.callback()
def _texcore(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    """Grow a photo or a PBR material over an image or a mesh, following a control map."""
