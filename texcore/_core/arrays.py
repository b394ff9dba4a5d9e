"""Array types that state an element type and a shape, and digests of arrays.

Both are for the reader: to mypy all are `NDArray[Any]`, because NumPy's stubs infer the wrong
element type for ordinary arithmetic (a float array times `1j` becomes boolean). A module may
declare a shape of its own in the same way, or give one in place: `Annotated[Floats, "sites, 8"]`.

Points follow one convention at each boundary:

- The public API, the command line and stored files take a point of an image as (x, y), in pixels
  from its top left corner, with y down. A size is (width, height).
- UVs are (u, v) from the bottom left, as in Blender. Points in space are (x, y, z).
- Kernels and the engine hold points and rotations of the plane as complex numbers, x + iy, with y
  down. The centre of the top left pixel is 0.5 + 0.5i.
- (row, column) only ever indexes an array, and is named so or typed `PixelIndices`.
"""

import hashlib
from dataclasses import astuple, is_dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Of any shape: for functions that work element by element, and to build the others from.
Array = NDArray[Any]
Bools = Annotated[Array, np.bool_]
Ints = Annotated[Array, np.integer]
Floats = Annotated[Array, np.floating]
Complexes = Annotated[Array, np.complexfloating]

# Images, top row first. An `Image` is as it is stored: uint8, uint16, float16 or float32.
Image = Annotated[Array, "height, width, channels"]
ByteImage = Annotated[Array, np.uint8, "height, width, channels"]
FloatImage = Annotated[Floats, "height, width, channels"]
ScalarImage = Annotated[Floats, "height, width"]
ComplexImage = Annotated[Complexes, "height, width"]  # a point or a direction at each pixel
LabelImage = Annotated[Ints, "height, width"]
Mask = Annotated[Bools, "height, width"]

# One entry for each site, face, pixel or other item.
Values = Annotated[Floats, "n"]
Indices = Annotated[Ints, "n"]
Counts = Annotated[Ints, "n"]
Flags = Annotated[Bools, "n"]
IndexPairs = Annotated[Ints, "n, 2"]
Features = Annotated[Floats, "n, dimensions"]

# In the plane.
PlanePoints = Annotated[Complexes, "n"]  # x + iy; also directions and rotations
PlaneTriangles = Annotated[Complexes, "n, 3"]
Points2 = Annotated[Floats, "n, 2"]  # (x, y), or (u, v)
PixelIndices = Annotated[Ints, "n, 2"]  # (row, column)
Matrices2 = Annotated[Floats, "..., 2, 2"]
Matrix = Annotated[Floats, "rows, columns"]

# In space, and on meshes.
Vector3 = Annotated[Floats, "3"]
Points3 = Annotated[Floats, "n, 3"]
Vectors3 = Annotated[Floats, "n, 3"]  # normals, tangents and directions
Triangles = Annotated[Ints, "triangles, 3"]  # indices of vertices
CornerUVs = Annotated[Floats, "triangles, 3, 2"]
CornerVectors = Annotated[Floats, "triangles, 3, 3"]  # a position or a normal at each corner
Barycentrics = Annotated[Floats, "n, 3"]


class UniqueRows(NamedTuple):
    first: Indices  # the first of each set of equal rows, in order
    inverse: Indices  # each row's place in `first`


def digest(*values: object) -> str:
    """Return a hash of arrays and plain values, nested in tuples, lists or dictionaries."""
    total = hashlib.sha256()
    for value in values:
        if isinstance(value, np.ndarray):
            total.update(f"{value.dtype}{value.shape}".encode())
            total.update(np.ascontiguousarray(value).reshape(-1).data)
        elif isinstance(value, dict):
            total.update(digest(*value.items()).encode())
        elif isinstance(value, tuple | list):
            total.update(digest(*value).encode())
        elif is_dataclass(value) and not isinstance(value, type):
            total.update(digest(*astuple(value)).encode())
        else:
            total.update(f"{value!r},".encode())
    return total.hexdigest()[:32]


def merge_rows(rows: Array) -> UniqueRows:
    """Find the rows of a 2D array that have equal bytes."""
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return UniqueRows(np.sort(first), np.argsort(np.argsort(first))[inverse])
