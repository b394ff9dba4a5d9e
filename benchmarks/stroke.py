"""A stroke over 2% of the surface, solved and rendered, against the whole object.

python benchmarks/stroke.py [--mesh MESH] [--exemplar FOLDER] [--resolution N]
"""

import numpy as np
from subject import from_command_line, measure_median_seconds

import texcore
from texcore._core.arrays import Image
from texcore.geometry import barycentric
from texcore.surface.local_chart import AtlasTexels
from texcore.synthesis.analysis.levels import forget_analyses

PAINT_SIDE = 1024
SHARE = 0.02
LENGTH = 4.0  # of a stroke, in widths


def paint_strokes(mesh: texcore.Mesh, count: int) -> list[Image]:
    """Paint images, each with one long white mark that covers SHARE of the mesh's area."""
    assert mesh.uvs is not None
    atlas = AtlasTexels.from_uvs(mesh.uvs, np.ones(len(mesh.uvs), bool), (PAINT_SIDE, PAINT_SIDE))
    texels = np.flatnonzero(atlas.triangle >= 0)
    triangle = atlas.triangle[texels]
    weights = barycentric.compute_weights(atlas.locate_centres(texels), atlas.corners[triangle])
    points = np.einsum("tk,tkc->tc", weights, mesh.vertices[mesh.triangles[triangle]])
    areas = mesh.areas[triangle] / np.abs(barycentric.measure_twice_areas(atlas.corners[triangle]))
    areas *= atlas.nearest_covered[texels] == texels
    paints = []
    for centre in np.random.default_rng(0).choice(points, count, p=areas / areas.sum()):
        order = np.argsort(np.linalg.norm((points - centre) / (1, 1, LENGTH), axis=1))
        paint = np.zeros((PAINT_SIDE**2, 4), np.uint8)
        paint[texels[order[np.cumsum(areas[order]) < SHARE * areas.sum()]]] = 255
        paints.append(paint.reshape(PAINT_SIDE, PAINT_SIDE, 4))
    return paints


def main() -> None:
    maps, mesh, given = from_command_line("A stroke against the whole object.")
    blank = texcore.Mix(paint=np.zeros((PAINT_SIDE, PAINT_SIDE, 4), np.uint8))
    canvas = texcore.Canvas(maps, mesh)
    canvas.grow(blank)
    view, paints = canvas.view(given.resolution), paint_strokes(mesh, 3 * given.repeats + 1)

    def show(mix: texcore.Mix) -> None:
        canvas.grow(mix)
        view.refresh()

    def whole() -> None:
        texcore.synthesize_surface(maps, mesh, given.resolution, control=blank)

    def stroke() -> None:
        show(texcore.Mix(paint=paints.pop()))

    stroke()
    times = {
        "stroke": measure_median_seconds(stroke, len(paints), lambda: show(blank)),
        "whole object": measure_median_seconds(whole, given.repeats, forget_analyses),
        "whole, analysis cached": measure_median_seconds(whole, given.repeats),
    }
    print(f"{mesh}, {maps}, {given.resolution}²")
    for name, seconds in times.items():
        print(f"{name:24}{seconds:7.3f} s{seconds / times['stroke']:6.1f}x")


if __name__ == "__main__":
    main()
