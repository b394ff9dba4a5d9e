"""Models on disk with their parts and materials."""

from os import PathLike
from pathlib import Path

from texcore._core.errors import TexcoreError
from texcore._storage.atomic import stage_files
from texcore.files.gltf.writing import encode_asset
from texcore.files.meshes import explain_error, read_model
from texcore.files.texture_sets import check_not_inputs
from texcore.geometry.asset import Asset


def read_asset(path: str | PathLike[str]) -> Asset:
    """Read a model with all its parts in world space, and its own materials.

    A glTF file's default scene is read, in the pose that its nodes, skins and morph weights store.
    An OBJ file brings its MTL file, and a PLY file its textures. All else is plain grey.

    Parameters
    ----------
    path : path
        A glTF, GLB, OBJ, PLY or STL file.

    Returns
    -------
    Asset
        If a material's maps lie in different UVs, they are resampled into the same ones. Its
        `notes` say so, and name whatever else the maps cannot hold.

    Raises
    ------
    TexcoreError
        If the file is damaged or too large, or if a texture is missing.

    Examples
    --------
    >>> from texcore import Mesh, files
    >>> from texcore.samples import sample
    >>> points, faces = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2), (0, 2, 3)]
    >>> quad = Mesh(points, faces, [[points[corner][:2] for corner in face] for face in faces])
    >>> files.write_glb(quad, sample("moss"), "quad.glb")
    >>> asset = files.read_asset("quad.glb")
    >>> len(asset.mesh.triangles), "color" in asset.materials[0].maps
    (2, True)
    """
    return read_model(Path(path), materials=True)


def write_asset(asset: Asset, path: str | PathLike[str]) -> None:
    """Write an asset as one .glb file, whole or not at all.

    An asset that was read from glTF keeps its nodes, names, triangles' order, skins, morph targets,
    animations, cameras, extras and extensions. An untouched material keeps its images' bytes. A
    changed one gets its maps as PNG, and keeps all else; glTF has no place for a height map. Where
    UVs have changed, vertices are split as needed. Whatever has a normal map gets tangents. Any
    other asset gets a node for each of its objects, and is turned so that +Y is up.

    Parameters
    ----------
    asset : Asset
        From `read_asset` or `layers.weather`, or made from arrays.
    path : path
        It must end in .glb.

    Raises
    ------
    TexcoreError
        If the path is one of the asset's own files, if there are maps but no UVs, or if the
        geometry is no longer that of the source.

    Examples
    --------
    >>> from texcore import Mesh, files
    >>> from texcore.samples import sample
    >>> points, faces = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2), (0, 2, 3)]
    >>> quad = Mesh(points, faces, [[points[corner][:2] for corner in face] for face in faces])
    >>> files.write_glb(quad, sample("moss"), "quad.glb")
    >>> files.write_asset(files.read_asset("quad.glb"), "copy.glb")
    >>> len(files.read_mesh("copy.glb").triangles)
    2
    """
    file = Path(path)
    if file.suffix.lower() != ".glb":
        raise TexcoreError(f"An asset is written as binary glTF, so {file.name} must end in .glb.")
    check_not_inputs(asset, [file])
    try:
        data = encode_asset(asset, file.stem)
    except TexcoreError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        # Reading looks only at the parts of a file that shape and colour its surface.
        raise TexcoreError(
            f"Cannot make {file.name} of the model: {explain_error(error)}."
        ) from error
    with stage_files() as stage:
        stage(file).write_bytes(data)
