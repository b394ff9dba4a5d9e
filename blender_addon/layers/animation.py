"""Keep a material's keyframes and drivers working on inputs that the layers' nodes take over."""

import bpy

from ..bridge.nodes import Socket


def is_animated(socket: Socket) -> bool:
    data = socket.id_data.animation_data
    if data is None or not hasattr(socket, "default_value"):
        return False
    curves = [*data.drivers]
    for action in filter(
        None, [data.action, *(s.action for t in data.nla_tracks for s in t.strips)]
    ):
        strips = [strip for layer in getattr(action, "layers", ()) for strip in layer.strips]
        holders = [bag for strip in strips for bag in strip.channelbags] or [action]
        curves += [curve for holder in holders for curve in getattr(holder, "fcurves", ())]
    return any(curve.data_path == socket.path_from_id("default_value") for curve in curves)


def follow(material: bpy.types.Material, socket: Socket, leader: Socket) -> None:
    """Drive an input by another of the material's, if that one is animated."""
    if not is_animated(leader):
        return
    path, curves = leader.path_from_id("default_value"), socket.driver_add("default_value")
    for curve in curves if isinstance(curves, list) else [curves]:
        curve.driver.type = "AVERAGE"  # which needs no Python
        target = curve.driver.variables.new().targets[0]
        target.id_type, target.id = "MATERIAL", material
        target.data_path = f"node_tree.{path}" + f"[{curve.array_index}]" * isinstance(curves, list)
