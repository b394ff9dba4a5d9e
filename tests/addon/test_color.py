"""What Texcore makes renders in its source's colour, whatever the colour management."""

import os
import subprocess
import sys

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images, materials
from tests.support import textures
from tests.support.assets import add_node, render_lit, shader_of
from tests.support.scenes import dab, feeding, new_image, reload, settle, synthesize, wall
from texcore import files
from texcore.imaging import depth

ACES = "ocio://cg-config-v1.0.0_aces-v1.3_ocio-v2.1"  # which is built into OpenColorIO
SOURCES = {  # the depth, and the colour space's name in Blender's configuration and in that of ACES
    "srgb": (np.uint8, "sRGB", "sRGB - Texture"),
    "wide": (np.uint8, "Display P3", "sRGB Encoded AP1 - Texture"),
    "linear": (np.uint8, "Linear Rec.709", "Linear Rec.709 (sRGB)"),
    "deep": (np.uint16, "sRGB", "sRGB - Texture"),
    "float": (np.float32, "Linear Rec.2020", "Linear Rec.2020"),
}
IS_ACES = os.environ.get("OCIO") == ACES
each_source = pytest.mark.parametrize("kind", SOURCES)
some_sources = pytest.mark.parametrize("kind", ["wide", "float"])


@pytest.fixture(autouse=True)
def working_space(empty_file):
    """ACEScg wherever it can be had, since that is where a missing conversion shows."""
    if bpy.app.version >= (5, 0, 0) and not IS_ACES:
        bpy.ops.wm.set_working_color_space(working_space="ACEScg")


def load_source(folder, kind, color=(0.7, 0.4, 0.25)):
    dtype, *names = SOURCES[kind]
    values = np.float32(color) + 0.01 * textures.noise((96, 96), 2)[..., None]
    path = folder / f"{kind}.{'exr' if dtype == np.float32 else 'png'}"
    files.write_maps({"color": depth.from_float(values.astype(np.float32), dtype)}, path)
    image = bpy.data.images.load(str(path))
    image.colorspace_settings.name = names[IS_ACES]
    return image


def show(image):
    """On the active object, with nothing but a diffuse colour."""
    material = materials.create("Shown")
    add_node(material, "TexImage", shader_of(material).inputs["Base Color"], image=image)
    bpy.context.object.data.materials.clear()
    bpy.context.object.data.materials.append(material)
    return material


def render_color(folder):
    return render_lit(folder, side=16, samples=4)[2:-2, 2:-2].mean(axis=(0, 1))


def prepare(folder, kind, **settings):
    wall()
    show(source := load_source(folder, kind, **settings))
    return source, pytest.approx(render_color(folder), abs=0.004)


@each_source
def test_synthesize(tmp_path, kind):
    source, expected = prepare(tmp_path, kind)
    image = feeding(synthesize(image=source.name, resolution=64), "Base Color").image
    if not source.is_float:
        assert image.colorspace_settings.name == source.colorspace_settings.name
    reload(tmp_path)
    assert render_color(tmp_path) == expected


@pytest.mark.parametrize("kind", ["srgb", "deep", "float"])
def test_a_file_as_exemplar(tmp_path, kind):
    source, _ = prepare(tmp_path, kind)
    if kind == "float":  # the file does not say, so it is what Blender takes it for
        show(bpy.data.images.load(source.filepath))
    expected = render_color(tmp_path)
    synthesize(source.filepath, resolution=64)
    assert render_color(tmp_path) == pytest.approx(expected, abs=0.004)


def test_a_new_colour_space_of_the_exemplar_is_followed(tmp_path):
    source, expected = prepare(tmp_path, "linear")
    own, source.colorspace_settings.name = (
        source.colorspace_settings.name,
        SOURCES["wide"][1 + IS_ACES],
    )
    synthesize(image=source.name, resolution=64)
    source.colorspace_settings.name = own
    synthesize(resolution=64)
    assert render_color(tmp_path) == expected


def test_strokes_on_floats_before_and_after_saving(tmp_path):
    source, expected = prepare(tmp_path, "float")
    bpy.ops.texcore.paint_control(image=source.name, resolution=64)
    settle()
    material = bpy.context.object.active_material
    dab(material.texcore.paint, 0, 0, 1, 1)
    settle()
    assert feeding(material, "Base Color").image.is_dirty
    assert render_color(tmp_path) == expected
    bpy.ops.texcore.stop_painting()
    reload(tmp_path)
    assert render_color(tmp_path) == expected
    synthesize(seed=2, resolution=64)
    assert render_color(tmp_path) == expected


@some_sources
def test_image_tools_and_healing(tmp_path, kind):
    source, expected = prepare(tmp_path, kind)
    dab(new_image("Region"), 0.3, 0.3, 0.6, 0.6)
    bpy.ops.texcore.heal(region="Region")
    assert render_color(tmp_path) == expected
    holed = dab(images.duplicate(source, "Holed"), 0.3, 0.3, 0.6, 0.6, (0, 0, 0, 0))
    bpy.ops.texcore.fill_hole(image=holed.name)
    show(bpy.data.images["Holed filled"])
    assert render_color(tmp_path) == expected


@some_sources
def test_a_facade(tmp_path, kind):
    source, expected = prepare(tmp_path, kind)
    corners = (2, 2, 93, 2, 93, 93, 2, 93)
    bpy.ops.texcore.load_facade_photo(filepath=source.filepath)
    bpy.ops.texcore.rectify_facade(image=source.name, corners=corners)
    show(bpy.data.images[f"{kind} rectified"])
    assert render_color(tmp_path) == expected


@some_sources
def test_a_swatch(tmp_path, kind):
    source, expected = prepare(tmp_path, kind)
    place = {"swatch": "Clay", "library": str(tmp_path)}
    bpy.ops.texcore.compact_image(image=source.name, size=32, siblings=False, **place)
    bpy.ops.texcore.apply_swatch(resolution=64, **place)
    assert render_color(tmp_path) == expected


@some_sources
def test_a_layer(tmp_path, kind):
    source, expected = prepare(tmp_path, kind)
    bpy.context.object.data.materials.clear()
    bpy.ops.texcore.add_layer(image=source.name, part="WHOLE", coverage=1, resolution=64)
    shown = render_color(tmp_path)
    show(feeding(bpy.context.object.active_material, "Base Color").node_tree.nodes["color"].image)
    assert render_color(tmp_path) == expected
    assert shown == pytest.approx(expected.expected, abs=0.02)  # its roughness is another


@pytest.mark.parametrize("kind", [*SOURCES, "plain", "procedural", "tinted layer"])
def test_bake_and_export(tmp_path, kind):
    source, _ = prepare(tmp_path, kind if kind in SOURCES else "srgb")
    material = bpy.context.object.active_material
    color = shader_of(material).inputs["Base Color"]
    if kind == "plain":
        material.node_tree.links.remove(color.links[0])
        color.default_value = (0.5, 0.2, 0.1, 1)
    elif kind == "procedural":
        checker = add_node(material, "TexChecker", color)
        checker.inputs["Color1"].default_value = (0.5, 0.2, 0.1, 1)
    elif kind == "tinted layer":
        layer = {"image": source.name, "part": "WHOLE", "tint": (0.4, 1, 0.8)}
        bpy.ops.texcore.add_layer(coverage=1, resolution=64, **layer)
    expected = pytest.approx(render_color(tmp_path), abs=0.004)
    bpy.ops.texcore.export_maps(folder=str(tmp_path / "maps"), preset="PLAIN", resolution=80)
    bpy.ops.texcore.bake(resolution=80)
    assert render_color(tmp_path) == expected

    (path,) = (tmp_path / "maps").glob("*_color.png")
    written, baked = bpy.data.images.load(str(path)), bpy.context.object.active_material
    written.colorspace_settings.name = SOURCES["srgb"][1 + IS_ACES]
    add_node(baked, "TexImage", shader_of(baked).inputs["Base Color"], image=written)
    assert render_color(tmp_path) == expected


def test_colours_beyond_srgb_are_read_as_floats(tmp_path):
    source = load_source(tmp_path, "wide", color=(0.9, 0.1, 0.1))
    light = images.read_color(source)
    assert light.dtype == np.float32
    assert light[..., 1].max() < 0


@pytest.mark.skipif(IS_ACES, reason="this is that run")
@pytest.mark.slow
def test_all_of_these_under_an_aces_configuration():
    """Blender reads the configuration once, as it starts."""
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__]
    command.append("--show-capture=no")
    run = subprocess.run(command, env=os.environ | {"OCIO": ACES}, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
