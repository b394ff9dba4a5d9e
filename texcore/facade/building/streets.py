"""A street of different houses from one facade or several."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from numpy.typing import ArrayLike

from texcore._core.arrays import Floats
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.facade.building.atlas import make_atlas
from texcore.facade.building.builder import Builder, Building
from texcore.facade.building.finishes import make_finishes
from texcore.facade.building.plots import check_path, plan_street
from texcore.facade.editing.mixing import pool_sources
from texcore.facade.model.facade import Facade
from texcore.facade.options import BuildOptions, StreetOptions
from texcore.facade.texturing.instantiation import Painter, Photos
from texcore.imaging.mapset import MapSet


class House(NamedTuple):
    facade: Facade
    building: Building
    matrix: Annotated[Floats, "4, 4"]
    finish: int


@dataclass(frozen=True)
class Street:
    """The houses of a street and their textures, as `build_street` gives them.

    Attributes
    ----------
    houses : list of House
        Each has its `facade`, its `building`, the `matrix` that puts that in its place, and its
        `finish`, which is an index into the atlases.
    atlases : list of MapSet
        They differ in colour alone. The first is as photographed.

    Examples
    --------
    >>> from texcore import facade
    >>> options = facade.StreetOptions(count=3, finishes=2)
    >>> street = facade.build_street(facade.analyze(facade.preset("cottage")), options=options)
    >>> len(street.houses), len(street.atlases)
    (3, 2)
    """

    houses: list[House]
    atlases: list[MapSet]


def build_street(
    facades: Facade | Sequence[Facade],
    photos: Photos = None,
    *,
    path: ArrayLike | None = None,
    options: StreetOptions | None = None,
    building: BuildOptions | None = None,
    progress: ProgressCallback | None = None,
) -> Street:
    """Build houses that differ in their bays, floors, roofs, colours and age.

    Parameters
    ----------
    facades : Facade, or a list of them
        They take turns.
    photos : image, MapSet or a list of them, optional
        One for each source of each facade, in order. With none, they are drawn in plain materials.
    path : array_like, (n, 2) or (n, 3), optional
        The middle of the street in metres, with z up. Houses line both its sides. By default they
        stand in straight rows along x.
    options : StreetOptions, optional
        How many houses there are, and how they stand.
    building : BuildOptions, optional
        Their scale and depth. Unless it says otherwise, roofs vary and neighbours share a wall.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Street
        For `files.write_street`.

    Raises
    ------
    TexcoreError
        If the photos do not fit the facades, or the path is too short for a house.

    Examples
    --------
    >>> from texcore import facade
    >>> houses = [facade.analyze(facade.preset(name)) for name in ("cottage", "townhouse")]
    >>> options = facade.StreetOptions(count=4, finishes=1)
    >>> len(facade.build_street(houses, path=[(0, 0), (40, 0), (70, 20)], options=options).houses)
    4
    """
    given = [facades] if isinstance(facades, Facade) else [*facades]
    if not given or not all(isinstance(own, Facade) for own in given):
        raise TexcoreError("A street needs one Facade or more, as from analyze.")
    options, steps = options or StreetOptions(), Progress(progress)
    points = None if path is None else check_path(path)
    pooled, firsts = pool_sources(given)
    if isinstance(photos, list | tuple) and len(photos) == sum(len(own.sources) for own in given):
        photos = [photos[index] for index in firsts]
    atlas, kit = make_atlas(Painter(pooled[0], photos, progress=steps.part(0, 0.4).report))
    builder, houses = Builder(kit), list[House]()
    for plot in plan_street(pooled, options, building or BuildOptions(), points):
        steps.report(0.4 + 0.4 * len(houses) / options.count, "Building")
        built = builder.build(plot.facade, plot.options)
        houses.append(House(plot.facade, built, plot.matrix, plot.finish))
    count, sources = max(house.finish for house in houses), pooled[0].sources
    colors = make_finishes(atlas["color"], sources, kit, count, options.seed, steps.part(0.8, 1))
    return Street(houses, [atlas, *(MapSet({**atlas, "color": color}) for color in colors)])
