"""Node groups, written as expressions."""

from typing import Any

import bpy

Socket = bpy.types.NodeSocket
Value = Any  # a socket, or a constant for one

COLUMN, ROW = 200, 190
SOCKET_KINDS = {"RGBA": "Color", "VECTOR": "Vector", "GEOMETRY": "Geometry"}


def feed(socket: Socket, value: Value) -> None:
    if isinstance(value, Socket):
        socket.id_data.links.new(value, socket)
    else:
        socket.default_value = value


def add_node(
    tree: bpy.types.NodeTree, kind: str, inputs: dict[int | str, Value] | None = None, **own: Any
) -> bpy.types.Node:
    """Add a node. `kind` is a shader node's name without its prefix, or any node's whole name."""
    node = tree.nodes.new(kind if "Node" in kind else f"ShaderNode{kind}")
    for name, value in own.items():
        setattr(node, name, value)
    for key, value in (inputs or {}).items():
        feed(node.inputs[key], value)
    return node


class NodeBuilder:
    """Adds nodes to a tree. Each method returns what its node puts out."""

    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self.tree = tree

    def add(self, kind: str, inputs: dict[int | str, Value] | None = None, **own: Any) -> Any:
        """Add a node, and return its outputs."""
        return add_node(self.tree, kind, inputs, **own).outputs

    def math(self, operation: str, *values: Value, clamp: bool = False) -> Socket:
        return self.add("Math", dict(enumerate(values)), operation=operation, use_clamp=clamp)[0]

    def vector(self, operation: str, *values: Value) -> Socket:
        keys = (0, 3) if operation == "SCALE" else range(len(values))
        return self.add("VectorMath", dict(zip(keys, values, strict=True)), operation=operation)[0]

    def dot(self, first: Value, second: Value) -> Socket:
        return self.add("VectorMath", {0: first, 1: second}, operation="DOT_PRODUCT")[1]

    def mix(self, share: Value, first: Value, second: Value) -> Socket:
        return self.add("Mix", {0: share, 2: first, 3: second}, data_type="FLOAT")[0]

    def mix_color(self, share: Value, first: Value, second: Value, blend: str = "MIX") -> Socket:
        inputs: dict[int | str, Value] = {0: share, 6: first, 7: second}
        return self.add("Mix", inputs, data_type="RGBA", blend_type=blend)[2]


class NodeGroupBuilder(NodeBuilder):
    """A new node group. Sockets are declared by name, with a type such as "Float" or "Color"."""

    def __init__(
        self, name: str, inputs: dict[str, str] | None = None, kind: str = "Shader"
    ) -> None:
        super().__init__(bpy.data.node_groups.new(name, f"{kind}NodeTree"))  # type: ignore[arg-type]
        for label, kind in (inputs or {}).items():
            self.tree.interface.new_socket(label, in_out="INPUT", socket_type=f"NodeSocket{kind}")
        self.inputs = self.tree.nodes.new("NodeGroupInput").outputs

    def finish(self, outputs: dict[str, Socket]) -> bpy.types.NodeTree:
        for label, socket in outputs.items():
            kind = SOCKET_KINDS.get(socket.type, "Float")
            self.tree.interface.new_socket(label, in_out="OUTPUT", socket_type=f"NodeSocket{kind}")
        end = self.tree.nodes.new("NodeGroupOutput")
        for label, socket in outputs.items():
            feed(end.inputs[label], socket)
        _arrange(self.tree)
        return self.tree


def _arrange(tree: bpy.types.NodeTree) -> None:
    """Set the nodes in columns, each to the left of all that it feeds."""
    columns = dict.fromkeys(tree.nodes.keys(), 0)
    for link in reversed(tree.links[:]):  # they were made in the order in which values flow
        source = link.from_node.name
        columns[source] = max(columns[source], columns[link.to_node.name] + 1)
    filled: dict[int, int] = {}
    for name, column in columns.items():
        tree.nodes[name].location = -COLUMN * column, -ROW * filled.get(column, 0)
        filled[column] = filled.get(column, 0) + 1
