"""Structural editing (section 5.1). Nodes are named by the ids that `Facade.outline` shows."""

from collections.abc import Sequence
from dataclasses import replace

from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_SIDE, check_number
from texcore.facade.editing.mixing import share_sources
from texcore.facade.editing.refitting import Section
from texcore.facade.editing.retargeting import cut_section, finish_edit
from texcore.facade.model import hierarchy, panels, rects
from texcore.facade.model.elements import Element, Group
from texcore.facade.model.facade import Alignment, Facade, describe_node
from texcore.facade.model.hierarchy import Layering, Node, Split
from texcore.facade.model.panels import Strip
from texcore.facade.model.rects import X, Y

MAX_DISTANCE = float(MAX_SIDE)


def move_split(facade: Facade, node: int, distance: float) -> Facade:
    """Move a split line, and retarget both its sides.

    Parameters
    ----------
    facade : Facade
        It is not changed.
    node : int
        A split's id, as `Facade.outline` shows it.
    distance : float
        In pixels, to the right or down.

    Returns
    -------
    Facade
        Of the same size.

    Raises
    ------
    TexcoreError
        If the node is no split, or one side would vanish.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.1.

    Examples
    --------
    >>> from texcore import facade
    >>> boxes = [facade.Box((30, 20, 70, 80)), facade.Box((200, 40, 250, 120), "door")]
    >>> wings = facade.analyze(facade.Boxes((300, 120), boxes))
    >>> facade.move_split(wings, 0, 20).nodes[0].position > wings.nodes[0].position
    True
    """
    check_number("distance", distance, -MAX_DISTANCE, MAX_DISTANCE)
    facade = facade.trim()
    split = facade.get_node(node)
    if not isinstance(split, Split):
        raise TexcoreError(f"Node {node} is not a split, but: {describe_node(split)}.")
    axis, (first, second) = split.axis, _cut_sides(facade, split)
    before, after = (rects.get_length(side.region, axis) for side in (first, second))
    if distance and not 1 - before <= distance <= after - 1:
        raise TexcoreError(
            f"Split {node} can move from {1 - before:g} to {after - 1:g} pixels, not {distance:g}."
        )
    return _replace_sides(
        facade,
        split,
        first.refit(axis, before + distance),
        second.refit(axis, after - distance).translate(*rects.make_step(axis, distance)),
    )


def swap(facade: Facade, node: int) -> Facade:
    """Exchange the two sides of a split, or the front and the back of a layering.

    Parameters
    ----------
    facade : Facade
        It is not changed.
    node : int
        The id of a split or a layering, as `Facade.outline` shows it.

    Returns
    -------
    Facade
        Of the same size.

    Raises
    ------
    TexcoreError
        If the node is missing, or is a group.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.1.

    Examples
    --------
    >>> from texcore import facade
    >>> boxes = [facade.Box((30, 20, 70, 80)), facade.Box((200, 40, 250, 120), "door")]
    >>> wings = facade.analyze(facade.Boxes((300, 120), boxes))
    >>> facade.swap(wings, 0).nodes[0].first.label
    'door'
    """
    facade = facade.trim()
    branch = facade.get_node(node)
    if isinstance(branch, Group):
        raise TexcoreError(f"Node {node} is a group, and has no two children to swap.")
    if isinstance(branch, Layering):
        tree = _replace_node(facade.tree, Layering(node, branch.second, branch.first))
        return finish_edit(replace(facade, tree=tree), _list_group_ids(branch.first))
    axis, (first, second) = branch.axis, _cut_sides(facade, branch)
    before, after = (rects.get_length(side.region, axis) for side in (first, second))
    moved = (
        first.translate(*rects.make_step(axis, after)),
        second.translate(*rects.make_step(axis, -before)),
    )
    return _replace_sides(facade, branch, *moved)


def move_layer(facade: Facade, node: int, dx: float = 0, dy: float = 0) -> Facade:
    """Move a top layer, as far as the wall allows. What it covers goes, and its place is completed.

    Parameters
    ----------
    facade : Facade
        It is not changed.
    node : int
        A layering or its top layer. Any other node is lifted onto a layer of its own first.
    dx, dy : float
        In pixels, to the right and down.

    Returns
    -------
    Facade
        Of the same size.

    Raises
    ------
    TexcoreError
        If the node is missing.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.1.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> door = facade.group_at(house, 235, 300)
    >>> facade.group_at(facade.move_layer(house, door, dx=150), 385, 340) == door
    True
    """
    for name, distance in (("dx", dx), ("dy", dy)):
        check_number(name, distance, -MAX_DISTANCE, MAX_DISTANCE)
    facade = facade.trim()
    top = facade.get_node(node)
    parent = next(
        (
            p
            for p in facade.nodes.values()
            if not isinstance(p, Group) and node in (p.first.id, p.second.id)
        ),
        None,
    )
    if isinstance(parent, Layering) and parent.second is top:
        pass
    elif isinstance(top, Layering):
        top = top.second
    elif parent and (rest := facade.with_groups(dict.fromkeys(_list_group_ids(top))).tree):
        facade = replace(facade, tree=Layering(parent.id, rest, top))
    dx, dy = (
        min(max(distance, facade.wall[a] - top.bounds[a]), facade.wall[a + 2] - top.bounds[a + 2])
        for a, distance in enumerate((dx, dy))
    )
    moved = {group.id: group.translate(dx, dy) for group in hierarchy.list_groups(top)}
    return finish_edit(facade.with_groups(moved), moved)


def delete(facade: Facade, node: int) -> Facade:
    """Remove a group, or all those under a node. What they covered is completed.

    Parameters
    ----------
    facade : Facade
        It is not changed.
    node : int
        An id, as `Facade.outline` shows it.

    Returns
    -------
    Facade
        Of the same size.

    Raises
    ------
    TexcoreError
        If the node is missing.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.1.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> without = facade.delete(house, facade.group_at(house, 235, 300))
    >>> sum(box.label == "window" for box in without.boxes)
    8
    """
    facade = facade.trim()
    return finish_edit(facade.with_groups(dict.fromkeys(_list_group_ids(facade.get_node(node)))))


def replace_group(facade: Facade, node: int, model: int, donor: Facade | None = None) -> Facade:
    """Fill a group's grid with the elements of another group.

    Parameters
    ----------
    facade : Facade
        It is not changed.
    node, model : int
        The ids of the group to fill, and of the one whose elements it takes.
    donor : Facade, optional
        The facade that has the `model`, if it is another one.

    Returns
    -------
    Facade
        With a donor, it is made from both facades' photos.

    Raises
    ------
    TexcoreError
        If either node is no group, or the model is wholly covered.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.1.

    Examples
    --------
    >>> from texcore import facade
    >>> boxes = [facade.Box((30, 20, 70, 80)), facade.Box((200, 40, 250, 120), "door")]
    >>> wings = facade.analyze(facade.Boxes((300, 120), boxes))
    >>> door, window = facade.group_at(wings, 220, 90), facade.group_at(wings, 50, 50)
    >>> [box.label for box in facade.replace_group(wings, door, window).boxes]
    ['window', 'window']
    """
    facade = facade.trim()
    group = _get_group(facade, node)
    facade, donor = share_sources(facade, donor) if donor else (facade, facade)
    models = [element for element in _get_group(donor, model) if not element.hidden]
    if not models:
        raise TexcoreError(f"Group {model} is wholly covered, and cannot serve as a model.")

    def copy_model(old: Element) -> Element:
        """Centre the model from the nearest floor on the old element.

        A door keeps its threshold.
        """
        new = min(
            models,
            key=lambda e: (
                round(abs(e.anchor[3] - old.anchor[3]) / rects.get_length(e.anchor, Y)),
                abs(e.anchor[0] - old.anchor[0]),
            ),
        )
        if new.label == old.label == "molding":
            order = [Strip(rects.get_length(old.bounds, X), 0, rects.get_length(new.bounds, X))]
            new = new.rearrange(X, old.bounds[0], order, donor.get_original(new).bounds)
        dx, dy = (
            round(rects.get_centre(old.anchor, a) - rects.get_centre(new.anchor, a)) for a in (X, Y)
        )
        if new.label == "door" or old.is_opening:
            dy = round(old.anchor[3] - new.anchor[3])
        return replace(new.translate(dx, dy), completed=old.completed, hidden=old.hidden)

    return finish_edit(facade.with_groups({node: group.map_elements(copy_model)}), {node})


def lock(facade: Facade, node: int, axes: str = "xy") -> Facade:
    """Keep the groups under a node as they are when the facade is retargeted or varied.

    Parameters
    ----------
    facade : Facade
        It is not changed.
    node : int
        An id, as `Facade.outline` shows it.
    axes : {"xy", "x", "y", ""}
        Along which their counts and spacing are kept. "" frees them.

    Returns
    -------
    Facade
        With the same boxes.

    Raises
    ------
    TexcoreError
        If the node is missing, or the axes are none of those.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.2.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> {group.locked for group in facade.lock(house, 0, "x").groups}
    {'x'}
    """
    if axes not in ("", "x", "y", "xy"):
        raise TexcoreError(f'A lock is along "x", "y" or "xy", not {axes!r}.')
    groups = hierarchy.list_groups(facade.get_node(node))
    return facade.with_groups({group.id: replace(group, locked=axes) for group in groups})


def align(facade: Facade, leader: Sequence[float], follower: Sequence[float], axis: str) -> Facade:
    """Centre one element's column or row on another's, now and after each edit.

    Parameters
    ----------
    facade : Facade
        It is not changed.
    leader, follower : (x, y)
        A point on each element, in pixels from the wall's top left corner. The follower moves.
    axis : {"x", "y"}
        "x" aligns columns, and "y" rows.

    Returns
    -------
    Facade
        It remembers the alignment.

    Raises
    ------
    TexcoreError
        If a point lies on no element, or both lie on the same one.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.2.

    Examples
    --------
    >>> from texcore import facade
    >>> boxes = [facade.Box((30, 20, 70, 80)), facade.Box((200, 40, 250, 120), "door")]
    >>> wings = facade.analyze(facade.Boxes((300, 120), boxes))
    >>> facade.align(wings, (220, 90), (50, 50), "y").boxes[0].rect
    (30.0, 50.0, 70.0, 110.0)
    """
    if axis not in ("x", "y"):
        raise TexcoreError(f'Elements are aligned in "x" or "y", not {axis!r}.')
    facade = facade.trim()
    a, b = (_find_element(facade, *point).origin for point in (leader, follower))
    if a == b:
        raise TexcoreError("Both points lie on the same element, or on copies of it.")
    return finish_edit(
        replace(facade, alignments=(*facade.alignments, Alignment("xy".index(axis), a, b)))
    )


def group_at(facade: Facade, x: float, y: float) -> int:
    """Find the group whose element shows at a point.

    Parameters
    ----------
    facade : Facade
        Any facade.
    x, y : float
        In pixels from the wall's top left corner.

    Returns
    -------
    int
        The group's id, which the edits take.

    Raises
    ------
    TexcoreError
        If there is only wall at that point.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> house.nodes[facade.group_at(house, 235, 300)].label
    'door'
    """
    facade = facade.trim()
    element = _find_element(facade, x, y)
    return next(group.id for group in facade.groups if any(e is element for e in group))


def _find_element(facade: Facade, x: float, y: float) -> Element:
    found = [
        e for e in facade.elements if any(rects.contains(b.rect, (x, y, x, y)) for b in e.boxes)
    ]
    if not found:
        raise TexcoreError(f"There is no element at {x:g},{y:g}.")
    return min(found, key=lambda element: rects.get_area(element.bounds))


def _get_group(facade: Facade, number: int) -> Group:
    if not isinstance(node := facade.get_node(number), Group):
        raise TexcoreError(f"Node {number} is not a group, but: {describe_node(node)}.")
    return node


def _list_group_ids(node: Node) -> list[int]:
    return [group.id for group in hierarchy.list_groups(node)]


def _is_on_wall(facade: Facade, node: Node) -> bool:
    return hierarchy.count_layers(facade.tree)[node.id] == 0


def _cut_sides(facade: Facade, split: Split) -> list[Section]:
    """Return the two sides, each with the groups of other layers that lie wholly on it."""
    own, sides = _list_group_ids(split), []
    others = [g for g in facade.groups if g.id not in own and _is_on_wall(facade, split)]
    for child in (split.first, split.second):
        region = facade.regions[child.id]
        overlying = [group for group in others if rects.contains(region, group.bounds)]
        sides.append(cut_section(facade, region, [*hierarchy.list_groups(child), *overlying]))
    return sides


def _replace_sides(facade: Facade, split: Split, *sides: Section) -> Facade:
    groups: dict[int, Group | None] = {
        g.id: None for old in _cut_sides(facade, split) for g in old.groups
    }
    groups |= {group.id: group for side in sides for group in side.groups}
    wall = facade.panels
    if _is_on_wall(facade, split):
        own = (panel for side in sides for panel in side.panels)
        wall = (*panels.subtract_rect(wall, facade.regions[split.id]), *own)
    return finish_edit(replace(facade.with_groups(groups), panels=wall))


def _replace_node(tree: Node | None, new: Node) -> Node:
    if tree is None or tree.id == new.id:
        return new
    if isinstance(tree, Group):
        return tree
    return replace(
        tree, first=_replace_node(tree.first, new), second=_replace_node(tree.second, new)
    )
