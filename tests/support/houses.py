"""Facades with known structure, and random ones with a draughtsman's noise."""

from functools import cache
from random import Random

import numpy as np
from scipy import ndimage

from texcore import facade
from texcore.facade import Box, Boxes
from texcore.facade.model import rects
from texcore.facade.texturing.drawing import draw_boxes


def grid(columns, rows, left=30, top=30, size=(40, 60), pitch=(100, 110), skip=(), **more):
    return [
        Box((x, y, x + size[0], y + size[1]), **more)
        for row in range(rows)
        for column in range(columns)
        if (column, row) not in skip
        for x, y in [(left + column * pitch[0], top + row * pitch[1])]
    ]


def with_door():
    """Five bays and three floors, and a door in place of the middle window of the lowest."""
    return Boxes((500, 350), [*grid(5, 3, skip=[(2, 2)]), Box((222, 245, 278, 350), "door")])


def wings():
    """Four bays of narrow windows, and beside them three of wide ones."""
    wide = grid(3, 3, left=430, size=(70, 40), pitch=(130, 110))
    return Boxes((790, 350), [*grid(4, 3), *wide])


@cache
def preset(name="townhouse"):
    return facade.analyze(facade.preset(name))


@cache
def photo(name="townhouse"):
    boxes = facade.preset(name)
    return draw_boxes([*boxes.boxes], boxes.size)


@cache
def painter(name="townhouse"):
    return facade.Painter(preset(name), photo(name))


def view_at_an_angle(flat, yaw=0.5, pitch=0.25):
    """A 1000x900 photo of a wall between the sky and the ground, and the wall's corners in it."""
    (height, width), (cos, sin) = flat.shape[:2], (np.cos([yaw, pitch]), np.sin([yaw, pitch]))
    turn = np.array([[1, 0, 0], [0, cos[1], -sin[1]], [0, sin[1], cos[1]]])
    turn = turn @ [[cos[0], 0, sin[0]], [0, 1, 0], [-sin[0], 0, cos[0]]]
    origin = turn @ (-width / 2, -height / 2, 0) + (0, 0, 950)
    camera = np.array([[800, 0, 500], [0, 800, 450], [0, 0, 1]]) @ np.c_[turn[:, :2], origin]
    y, x = np.mgrid[:900, :1000] + 0.5
    u, v, w = np.tensordot(np.linalg.inv(camera), [x, y, np.ones_like(x)], 1)
    channels = [
        ndimage.map_coordinates(flat[..., index], [v / w - 0.5, u / w - 0.5], order=1, cval=sky)
        for index, sky in enumerate((150, 190, 235))
    ]
    corners = np.array([(0, 0, 1), (width, 0, 1), (width, height, 1), (0, height, 1)]) @ camera.T
    photo = np.where((v / w > height)[..., None], np.uint8(90), np.dstack(channels))
    return photo, corners[:, :2] / corners[:, 2:]


def measure_f1(found, truth, label, least=0.5):
    ious = rects.measure_ious(
        *(rects.stack(b.rect for b in own.boxes if b.label == label) for own in (found, truth))
    )
    return 2 * (ious >= least).any(axis=0).sum() / sum(ious.shape)


def random_house(seed):
    random = Random(seed)
    bays, floors = random.randint(3, 8), random.randint(3, 6)
    pitch, storey = random.randint(90, 140), random.randint(130, 170)
    width, height = bays * pitch + 20, floors * storey + 40
    boxes = [Box((0, 2, width, 26), "molding")]

    def add(label, *rect):
        rect = np.add(rect, [random.randint(-2, 2) for _ in range(4)]).clip(0, [width, height] * 2)
        boxes.append(Box(rect.tolist(), label))

    door, balconies = random.randrange(bays), {random.randrange(bays) for _ in range(2)}
    widths = [random.choice([0.2, 0.2, 0.28]) * pitch for _ in range(bays)]
    for floor in range(floors):
        top, hood, is_street = 40 + floor * storey, random.random() < 0.4, floor == floors - 1
        head, foot = top + 0.25 * storey, top + 0.75 * storey
        if floor and random.random() < 0.4:
            add("molding", 0, top - 5, width, top + 5)
        for bay, half in enumerate(widths):
            x = 10 + (bay + 0.5) * pitch
            if is_street and bay == door:
                add("door", x - 0.3 * pitch, head - 6, x + 0.3 * pitch, height)
                continue
            add("window", x - half, head, x + half, foot)
            if bay in balconies and not is_street:
                add("balcony", x - half - 12, foot - 28, x + half + 12, foot + 10)
            else:
                add("sill", x - half - 5, foot, x + half + 5, foot + 9)
            if hood:
                add("cornice", x - half - 7, head - 16, x + half + 7, head - 4)
    return Boxes((width, height), boxes)


def scattered(seed, count):
    """Small grids anywhere, which overlap, interleave and interrupt each other."""
    random, boxes = Random(seed), []
    for number in range(count):
        boxes += grid(
            random.randint(1, 3),
            random.randint(1, 3),
            random.randint(0, 300),
            random.randint(0, 300),
            (random.randint(15, 45), random.randint(15, 45)),
            (random.randint(50, 90), random.randint(50, 90)),
            skip=[(1, 1)],
            label=random.choice(["shop", "shop", "molding"]),
            type=number % 4,
            group=number,
        )
    return Boxes((560, 560), boxes)


def places(boxes, label=None):
    return sorted((box.label, box.rect) for box in boxes if label in (None, box.label))


def sizes(boxes, label):
    return {tuple(np.subtract(b.rect[2:], b.rect[:2]).round(6)) for b in boxes if b.label == label}


def labelled(own, label):
    return [element for element in own.elements if element.label == label]


def group(own, label):
    return max((g for g in own.groups if g.label == label), key=lambda g: np.prod(g.shape))
