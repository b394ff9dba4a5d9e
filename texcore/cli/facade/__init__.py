"""The verbs under `texcore facade`."""

import typer

from texcore.cli.facade import analyzing, generating, streets

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="From a photo of a building to a layered structure, and from that to variations.",
)
for verb in (
    analyzing.preset,
    analyzing.parse,
    analyzing.rectify,
    analyzing.detect,
    analyzing.analyze,
    analyzing.show,
    generating.edit,
    generating.retarget,
    generating.vary,
    streets.street,
    analyzing.search,
):
    app.command()(verb)
