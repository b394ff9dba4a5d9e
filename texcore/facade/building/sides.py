"""The side and rear walls of a building: the floors of its front, without the street's doors."""

from dataclasses import replace
from typing import Annotated

from texcore._core.arrays import Floats, Vector3
from texcore.facade.building.kit import Kit
from texcore.facade.building.relief import lay_out
from texcore.facade.building.shapes import make_placement
from texcore.facade.building.shell import Elevation
from texcore.facade.editing.axis_profile import AxisProfile
from texcore.facade.editing.retargeting import finish_edit, retarget
from texcore.facade.model.facade import Facade
from texcore.facade.model.rects import X
from texcore.facade.options import BuildOptions

RIGHT, REAR, LEFT = 1, 2, 3
WINDOWED = {
    "windows": (RIGHT, REAR, LEFT),
    "party": (REAR,),
    "party_left": (RIGHT, REAR),
    "party_right": (REAR, LEFT),
    "blank": (),
}
FRONT_ONLY = "door", "shop", "deco", "pillar"
MIN_BAYS, MAX_BAYS = 1.2, 60  # a side wall that is shorter or longer stays blank


def lay_out_sides(
    facade: Facade, kit: Kit, options: BuildOptions, deep: int
) -> dict[int, Elevation]:
    """Return the walls that have windows, by their numbers. The building is `deep` pixels deep."""
    if not (wanted := WINDOWED[options.sides]):
        return {}
    rear = finish_edit(
        facade.map_groups(lambda group: None if group.label in FRONT_ONLY else group)
    )
    options = replace(options, offsets={})
    found = {REAR: Elevation(rear, *lay_out(rear, kit, options))}
    flanks = [side for side in wanted if side != REAR]
    if flanks and MIN_BAYS < deep / AxisProfile(rear.groups, rear.wall, X).pitch < MAX_BAYS:
        free = rear.map_groups(lambda group: replace(group, locked=""))
        flank = retarget(free, deep).trim()
        found |= dict.fromkeys(flanks, Elevation(flank, *lay_out(flank, kit, options)))
    return found


def place_side(side: int, size: Vector3) -> Annotated[Floats, "4, 4"]:
    """Return the matrix from a wall's own coordinates to those of a building of this size."""
    return make_placement((size[0] * (side != LEFT), size[1] * (side != RIGHT), 0), 1j**side)
