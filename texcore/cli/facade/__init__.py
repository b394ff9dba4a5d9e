"""The verbs under `texcore facade`."""

import typer

from texcore.cli.facade import generating, understanding

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="From a photo of a building to a layered structure, and from that to variations.",
)
for verb in (
    understanding.preset,
    understanding.rectify,
    understanding.detect,
    understanding.analyze,
    understanding.show,
    generating.edit,
    generating.retarget,
    generating.vary,
    understanding.search,
):
    app.command()(verb)
