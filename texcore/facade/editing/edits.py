"""Structural editing (section 5.1). Nodes are named by the ids that `Facade.outline` shows."""

from collections.abc import Sequence
from dataclasses import replace

from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_SIDE, check_number
from texcore.facade.editing.mixing import borrowed
from texcore.facade.editing.refitting import Piece
from texcore.facade.editing.retargeting import finished, piece_of
from texcore.facade.model import hierarchy, panels, rects
from texcore.facade.model.elements import Element, Group
from texcore.facade.model.facade import Alignment, Facade, caption
from texcore.facade.model.hierarchy import Layer, Node, Split
from texcore.facade.model.panels import Strip
from texcore.facade.model.rects import X, Y

FARTHEST = float(MAX_SIDE)


def move_split(facade: Facade, node: int, distance: float) -> Facade:
    """Move a split line right or down by some pixels, and retarget both its sides."""
    check_number("distance", distance, -FARTHEST, FARTHEST)
    facade = facade.trimmed()
    split = facade.node(node)
    if not isinstance(split, Split):
        raise TexcoreError(f"Node {node} is not a split, but: {caption(split)}.")
    axis, (first, second) = split.axis, _sides(facade, split)
    before, after = (rects.length(side.region, axis) for side in (first, second))
    if distance and not 1 - before <= distance <= after - 1:
        raise TexcoreError(
            f"Split {node} can move from {1 - before:g} to {after - 1:g} pixels, not {distance:g}."
        )
    return _with_sides(
        facade,
        split,
        first.refitted(axis, before + distance),
        second.refitted(axis, after - distance).moved(*rects.along(axis, distance)),
    )


def swap(facade: Facade, node: int) -> Facade:
    """Exchange the two sides of a split, or the front and the back of a layering."""
    facade = facade.trimmed()
    branch = facade.node(node)
    if isinstance(branch, Group):
        raise TexcoreError(f"Node {node} is a group, and has no two children to swap.")
    if isinstance(branch, Layer):
        tree = _with_node(facade.tree, Layer(node, branch.second, branch.first))
        return finished(replace(facade, tree=tree), _ids(branch.first))
    axis, (first, second) = branch.axis, _sides(facade, branch)
    before, after = (rects.length(side.region, axis) for side in (first, second))
    moved = first.moved(*rects.along(axis, after)), second.moved(*rects.along(axis, -before))
    return _with_sides(facade, branch, *moved)


def move_layer(facade: Facade, node: int, dx: float = 0, dy: float = 0) -> Facade:
    """Move a top layer, as far as the wall allows. What it covers goes, and its place is completed.

    `node` is a layering or its top layer. Any other node is lifted onto a layer of its own first.
    """
    for name, distance in (("dx", dx), ("dy", dy)):
        check_number(name, distance, -FARTHEST, FARTHEST)
    facade = facade.trimmed()
    top = facade.node(node)
    parent = next(
        (
            p
            for p in facade.nodes.values()
            if not isinstance(p, Group) and node in (p.first.id, p.second.id)
        ),
        None,
    )
    if isinstance(parent, Layer) and parent.second is top:
        pass
    elif isinstance(top, Layer):
        top = top.second
    elif parent and (rest := facade.with_groups(dict.fromkeys(_ids(top))).tree):
        facade = replace(facade, tree=Layer(parent.id, rest, top))
    dx, dy = (
        min(max(distance, facade.wall[a] - top.bounds[a]), facade.wall[a + 2] - top.bounds[a + 2])
        for a, distance in enumerate((dx, dy))
    )
    moved = {group.id: group.moved(dx, dy) for group in hierarchy.groups(top)}
    return finished(facade.with_groups(moved), moved)


def delete(facade: Facade, node: int) -> Facade:
    """Remove a group, or all those under a node. What they covered is completed."""
    facade = facade.trimmed()
    return finished(facade.with_groups(dict.fromkeys(_ids(facade.node(node)))))


def replace_group(facade: Facade, node: int, model: int, donor: Facade | None = None) -> Facade:
    """Fill a group's grid with the elements of the group `model`, of this or a `donor` facade."""
    facade = facade.trimmed()
    group = _group(facade, node)
    facade, donor = borrowed(facade, donor) if donor else (facade, facade)
    models = [element for element in _group(donor, model) if not element.hidden]
    if not models:
        raise TexcoreError(f"Group {model} is wholly covered, and cannot serve as a model.")

    def like(old: Element) -> Element:
        """The model from the nearest floor, centred on the old one; a door keeps its threshold."""
        new = min(
            models,
            key=lambda e: (
                round(abs(e.anchor[3] - old.anchor[3]) / rects.length(e.anchor, Y)),
                abs(e.anchor[0] - old.anchor[0]),
            ),
        )
        if new.label == old.label == "molding":
            order = [Strip(rects.length(old.bounds, X), 0, rects.length(new.bounds, X))]
            new = new.rearranged(X, old.bounds[0], order, donor.photographed(new).bounds)
        dx, dy = (round(rects.centre(old.anchor, a) - rects.centre(new.anchor, a)) for a in (X, Y))
        if new.label == "door" or old.is_opening:
            dy = round(old.anchor[3] - new.anchor[3])
        return replace(new.moved(dx, dy), completed=old.completed, hidden=old.hidden)

    return finished(facade.with_groups({node: group.changed(like)}), {node})


def lock(facade: Facade, node: int, axes: str = "xy") -> Facade:
    """Keep the groups under a node as they are along "x", "y" or "xy"; "" frees them."""
    if axes not in ("", "x", "y", "xy"):
        raise TexcoreError(f'A lock is along "x", "y" or "xy", not {axes!r}.')
    groups = hierarchy.groups(facade.node(node))
    return facade.with_groups({group.id: replace(group, locked=axes) for group in groups})


def align(facade: Facade, leader: Sequence[float], follower: Sequence[float], axis: str) -> Facade:
    """Centre one element's column on another's ("x") or its row ("y"), now and after each edit.

    Each element is given by a point on it, in pixels from the wall's top left corner.
    """
    if axis not in ("x", "y"):
        raise TexcoreError(f'Elements are aligned in "x" or "y", not {axis!r}.')
    facade = facade.trimmed()
    a, b = (_element_at(facade, *point).origin for point in (leader, follower))
    if a == b:
        raise TexcoreError("Both points lie on the same element, or on copies of it.")
    return finished(
        replace(facade, alignments=(*facade.alignments, Alignment("xy".index(axis), a, b)))
    )


def group_at(facade: Facade, x: float, y: float) -> int:
    """The id of the group whose element shows at a point, from the wall's top left corner."""
    facade = facade.trimmed()
    element = _element_at(facade, x, y)
    return next(group.id for group in facade.groups if any(e is element for e in group))


def _element_at(facade: Facade, x: float, y: float) -> Element:
    found = [e for e in facade.elements if any(rects.holds(b.rect, (x, y, x, y)) for b in e.boxes)]
    if not found:
        raise TexcoreError(f"There is no element at {x:g},{y:g}.")
    return min(found, key=lambda element: rects.area(element.bounds))


def _group(facade: Facade, number: int) -> Group:
    if not isinstance(node := facade.node(number), Group):
        raise TexcoreError(f"Node {number} is not a group, but: {caption(node)}.")
    return node


def _ids(node: Node) -> list[int]:
    return [group.id for group in hierarchy.groups(node)]


def _is_on_wall(facade: Facade, node: Node) -> bool:
    return hierarchy.depths(facade.tree)[node.id] == 0


def _sides(facade: Facade, split: Split) -> list[Piece]:
    """The two sides, each with the groups of other layers that lie wholly on it."""
    own, sides = _ids(split), []
    others = [g for g in facade.groups if g.id not in own and _is_on_wall(facade, split)]
    for child in (split.first, split.second):
        region = facade.regions[child.id]
        riders = [group for group in others if rects.holds(region, group.bounds)]
        sides.append(piece_of(facade, region, [*hierarchy.groups(child), *riders]))
    return sides


def _with_sides(facade: Facade, split: Split, *sides: Piece) -> Facade:
    groups: dict[int, Group | None] = {
        g.id: None for old in _sides(facade, split) for g in old.groups
    }
    groups |= {group.id: group for side in sides for group in side.groups}
    wall = facade.panels
    if _is_on_wall(facade, split):
        own = (panel for side in sides for panel in side.panels)
        wall = (*panels.outside(wall, facade.regions[split.id]), *own)
    return finished(replace(facade.with_groups(groups), panels=wall))


def _with_node(tree: Node | None, new: Node) -> Node:
    if tree is None or tree.id == new.id:
        return new
    if isinstance(tree, Group):
        return tree
    return replace(tree, first=_with_node(tree.first, new), second=_with_node(tree.second, new))
