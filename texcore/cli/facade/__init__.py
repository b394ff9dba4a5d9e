"""The verbs under `texcore facade`."""

import typer

from texcore.cli.facade import analyzing, generating

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="From a photo of a building to a layered structure, and from that to variations.",
)
for verb in (
    analyzing.preset,
    analyzing.rectify,
    analyzing.detect,
    analyzing.analyze,
    analyzing.show,
    generating.edit,
    generating.retarget,
    generating.vary,
    analyzing.search,
):
    app.command()(verb)
