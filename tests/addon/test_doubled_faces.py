"""Objects whose faces lie on each other."""

import bmesh
import bpy
import pytest

from tests.support.scenes import render, synthesize, wall
from tests.support.textures import grain_angle


def double_faces(owner, flip):
    mesh = bmesh.new()
    mesh.from_mesh(owner.data)
    copied = bmesh.ops.duplicate(mesh, geom=mesh.faces[:])["geom"]
    if flip:
        bmesh.ops.reverse_faces(
            mesh, faces=[f for f in copied if isinstance(f, bmesh.types.BMFace)]
        )
    mesh.to_mesh(owner.data)


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("has_uvs", [True, False])
def test_doubled_faces_are_textured_and_keep_their_uv_map(stripes, tmp_path, flip, has_uvs):
    double_faces(owner := wall(2), flip)
    if not has_uvs:
        owner.data.uv_layers.remove(owner.data.uv_layers[0])
    synthesize(stripes, scale=4)
    assert len(bpy.context.object.data.uv_layers) == 1
    assert grain_angle(render(tmp_path)) < 5
