"""What every .glb that is written must have: tangents, +Y up, and its precision."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import trimesh

from tests.support import shapes, textures
from tests.support.gltfs import POINTS, Glb, Gltf, noise, transform
from tests.support.shapes import SQUARE
from texcore import Mesh, files, synthesize_surface
from texcore.geometry.asset import Material
from texcore.imaging.sampling import sample_uvs

FAR = np.array([512345.678, 5412345.678, 312.5])
# In a process of its own, since bpy cannot be unloaded.
TANGENTS_IN_BLENDER = """
import os, sys
import bpy, numpy as np
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.import_scene.gltf(filepath=sys.argv[1])
(mesh,) = bpy.data.meshes
mesh.calc_tangents()
rows = [(c.tangent.x, c.tangent.z, -c.tangent.y, c.bitangent_sign) for c in mesh.loops]
np.save(sys.argv[2], rows)
os._exit(0)
"""


def read_corners(path, *names):
    glb = Glb(path)
    (primitive,) = glb["meshes"][0]["primitives"]
    return [glb.corners(primitive, primitive["attributes"][name]) for name in names]


@pytest.mark.needs("bpy")
def test_tangents_are_those_of_blender(tmp_path):
    """On a lumpy ball with sheared UVs, which are mirrored at its equator."""
    ball = shapes.sphere(8)
    lumps = 1 + 0.05 * np.sin(ball.vertices @ (1, 2, 3))[:, None]
    u, v = np.moveaxis(ball.uvs, -1, 0)
    uvs = np.dstack([u + 0.3 * abs(v - 0.5), abs(v - 0.5) + 0.2 * u**2])
    mesh = Mesh(ball.vertices * lumps, ball.triangles, uvs).select(ball.areas > 1e-9)
    files.write_glb(mesh, textures.relief(16), glb := tmp_path / "a.glb")
    subprocess.run([sys.executable, "-c", TANGENTS_IN_BLENDER, glb, tmp_path / "t"], check=True)
    (ours,), theirs = read_corners(glb, "TANGENT"), np.load(tmp_path / "t.npy")
    assert set(ours[:, 3]) == {-1, 1} and np.abs(ours - theirs).max() < 0.01


def test_the_normal_map_tilts_downhill_in_the_stored_frames(tmp_path):
    """On islands that are turned and mirrored."""
    squares = [SQUARE, SQUARE[:, ::-1], np.roll(SQUARE, 1, axis=0), SQUARE[::-1]]
    mesh = shapes.of_quads(shapes.box_quads()[:4], squares)
    maps = synthesize_surface(textures.relief(), mesh, 256, scale=1.2).maps
    files.write_glb(mesh, maps, tmp_path / "a.glb")
    stored = read_corners(tmp_path / "a.glb", "POSITION", "TEXCOORD_0", "NORMAL", "TANGENT")
    weights = np.random.default_rng(0).dirichlet([3] * 3, 100)
    for points, uvs, normals, tangents in zip(*(c.reshape(8, 3, -1) for c in stored), strict=True):
        tangent, uvs = tangents[0, :3], uvs * (1, -1) + (0, 1)
        to_uvs = np.linalg.pinv(points[1:] - points[0]) @ (uvs[1:] - uvs[0])
        steps = 0.01 * np.array([tangent, np.cross(normals[0], tangent) * tangents[0, 3]]) @ to_uvs
        at, height = weights @ uvs, maps["height"]
        drops = np.hstack([sample_uvs(height, at - s) - sample_uvs(height, at + s) for s in steps])
        tilts = sample_uvs(maps["normal"], at)[:, :2] - 0.5
        assert np.corrcoef(drops.ravel(), tilts.ravel())[0, 1] > 0.8


def test_a_flat_shaded_strip_gets_the_tangents_of_its_normal_maps_uvs(tmp_path):
    g = Gltf()
    bumps = g.texture(noise(1), texCoord=1, **transform(scale=[-1, 1]))
    strip = g.quad(
        g.material("Bumpy", normalTexture=bumps), TEXCOORD_1=SQUARE[:, ::-1].astype("f4")
    )
    g.show(strip | {"mode": 5, "indices": g.accessor(np.array([0, 1, 3, 2], "u1"))})
    g.show(g.quad(g.material("Smooth")))
    files.write_asset(files.read_asset(g.save(tmp_path)), tmp_path / "a.glb")
    normals, tangents = read_corners(tmp_path / "a.glb", "NORMAL", "TANGENT")
    assert np.allclose(normals, (0, 0, 1)) and np.allclose(tangents, [(0, -1, 0, -1)] * 6)
    assert "TANGENT" not in Glb(tmp_path / "a.glb")["meshes"][1]["primitives"][0]["attributes"]


def test_surface_replaces_the_tangents_of_an_old_normal_map(tmp_path, texcore, monkeypatch):
    monkeypatch.chdir(tmp_path)
    g, up, odd = Gltf(), np.array([(0, 0, 1)] * 4, "f4"), np.array([(0, 1, 0, -1)] * 4, "f4")
    g.show(g.quad(NORMAL=up, TANGENT=odd, POSITION=POINTS))
    files.write_maps(textures.relief(), "bumps")
    texcore(f"surface bumps {g.save(tmp_path).name} -o out --resolution 32")
    assert np.allclose(*read_corners(tmp_path / "out/model.glb", "TANGENT"), (1, 0, 0, 1))


@pytest.mark.parametrize("kind", ["ply", "stl"])
def test_a_tower_stands_upright(tmp_path, texcore, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    trimesh.creation.box(bounds=[(0, 0, 0), (1, 2, 5)]).export(f"tower.{kind}")
    files.write_maps({"color": textures.dots()}, "dots.png")
    texcore(f"surface dots.png tower.{kind} -o out --resolution 32")
    files.write_glb(files.unwrap(files.read_mesh(f"tower.{kind}")), {"color": noise(0)}, "a.glb")
    for name in ("out/tower.glb", "a.glb"):
        assert trimesh.load_scene(name).bounds.tolist() == [[0, 0, -2], [1, 5, 0]]


def test_a_far_mesh_keeps_its_shape_and_its_place(tmp_path):
    ball = shapes.sphere(6)
    far = Mesh(ball.vertices + FAR, ball.triangles, ball.uvs, up=(0, 1, 0))
    files.write_glb(far, textures.relief(16), tmp_path / "a.glb")
    asset = files.unwrap_asset(files.read_asset(tmp_path / "a.glb"), 32, force=True)
    files.write_asset(
        replace(asset, materials=[Material("New", {"color": noise(0)})]), tmp_path / "b.glb"
    )
    for name in ("a.glb", "b.glb"):
        mesh = files.read_mesh(tmp_path / name)
        assert np.abs(mesh.vertices[mesh.triangles] - far.vertices[far.triangles]).max() < 1e-6
