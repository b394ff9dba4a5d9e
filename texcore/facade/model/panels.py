"""Which part of a photo shows where, after strips of it were repeated, removed or stretched."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Values
from texcore.facade.model import rects
from texcore.facade.model.rects import Rect, X, Y

TINY = 1e-6


class Strip(NamedTuple):
    """A run of `length` that shows what lay from `start` to `stop`, mirrored if those descend."""

    length: float
    start: float
    stop: float


Strips = tuple[Strip, ...]


def make_strip(start: float, stop: float) -> Strip:
    return Strip(abs(stop - start), start, stop)


def slice_strips(strips: Strips, start: float, stop: float) -> Strips:
    """Return the stretch between two distances from the strips' beginning."""
    pieces, at = [], 0.0
    for strip in strips:
        low, high = max(start - at, 0), min(stop - at, strip.length)
        if high - low > TINY:
            rate = (strip.stop - strip.start) / strip.length
            pieces.append(Strip(high - low, strip.start + low * rate, strip.start + high * rate))
        at += strip.length
    return tuple(pieces)


def compose_strips(strips: Strips, order: Iterable[Strip]) -> Strips:
    """Make strips of strips. `order` is in distances from the beginning of `strips`."""
    result: list[Strip] = []
    for length, start, stop in order:
        if abs(stop - start) <= TINY or length <= TINY:
            continue
        pieces, gain = slice_strips(strips, *sorted((start, stop))), length / abs(stop - start)
        if stop < start:
            pieces = tuple(Strip(piece.length, piece.stop, piece.start) for piece in pieces[::-1])
        for piece in pieces:
            _append(result, piece._replace(length=piece.length * gain))
    return tuple(result)


def stretch_strips(strips: Strips, length: float) -> Strips:
    return compose_strips(strips, [Strip(length, 0, measure_length(strips))])


def _append(strips: list[Strip], new: Strip) -> None:
    if strips and abs((last := strips[-1]).stop - new.start) < TINY:
        rates = [(strip.stop - strip.start) / strip.length for strip in (last, new)]
        if abs(rates[0] - rates[1]) < TINY:
            strips[-1] = Strip(last.length + new.length, last.start, new.stop)
            return
    strips.append(new)


def locate_in_photo(strips: Strips, distances: Values) -> Values:
    """Find what shows at distances from the strips' beginning. The outer ones carry on outward."""
    lengths, starts, stops = np.array(strips).T
    ends = lengths.cumsum()
    which = np.searchsorted(ends, distances, "right").clip(max=len(ends) - 1)
    return stops[which] - (ends[which] - distances) * ((stops - starts) / lengths)[which]


def list_runs(strips: Strips) -> Iterator[tuple[float, Strips]]:
    """Yield the stretches between jumps, each with the distance at which it begins."""
    first, at = 0, 0.0
    for index, strip in enumerate(strips, 1):
        if index == len(strips) or abs(strips[index].start - strip.stop) > 0.5:
            yield at, strips[first:index]
            first, at = index, at + measure_length(strips[first:index])


def measure_length(strips: Iterable[Strip]) -> float:
    return sum(strip.length for strip in strips)


@dataclass(frozen=True)
class WallPanel:
    """A rectangle of wall. Its columns and rows are strips of one source's photo."""

    rect: Rect
    source: int
    strips: tuple[Strips, Strips]

    @classmethod
    def from_photo(cls, rect: Rect, source: int) -> "WallPanel":
        return cls(rect, source, make_identity_strips(rect))

    def translate(self, dx: float, dy: float) -> "WallPanel":
        return WallPanel(rects.translate(self.rect, dx, dy), self.source, self.strips)

    def clip(self, frame: Rect) -> "WallPanel | None":
        rect = rects.clip(self.rect, frame)
        if rect is None or min(rects.get_length(rect, X), rects.get_length(rect, Y)) <= 10 * TINY:
            return None
        x, y = (
            slice_strips(self.strips[a], rect[a] - self.rect[a], rect[a + 2] - self.rect[a])
            for a in (X, Y)
        )
        return WallPanel(rect, self.source, (x, y))

    def rearrange(self, axis: int, origin: float, order: Sequence[Strip]) -> list["WallPanel"]:
        """Return what becomes of it when the wall's strips are laid anew from `origin` on."""
        low, high = self.rect[axis], self.rect[axis + 2]
        pieces: list[tuple[float, list[Strip]]] = []
        for strip in order:
            start, stop = (min(max(end, low), high) for end in strip[1:])
            if abs(stop - start) > TINY:
                gain = strip.length / abs(strip.stop - strip.start)
                at = origin + abs(start - strip.start) * gain
                if (
                    not pieces
                    or abs(pieces[-1][0] + measure_length(pieces[-1][1]) - at) > 10 * TINY
                ):
                    pieces.append((at, []))
                pieces[-1][1].append(Strip(abs(stop - start) * gain, start - low, stop - low))
            origin += strip.length
        return [
            WallPanel(
                rects.with_span(self.rect, axis, at, at + measure_length(own)),
                self.source,
                replace_strips(self.strips, axis, compose_strips(self.strips[axis], own)),
            )
            for at, own in pieces
        ]


def make_identity_strips(rect: Rect) -> tuple[Strips, Strips]:
    return (make_strip(rect[0], rect[2]),), (make_strip(rect[1], rect[3]),)


def replace_strips(both: tuple[Strips, Strips], axis: int, new: Strips) -> tuple[Strips, Strips]:
    return (new, both[Y]) if axis == X else (both[X], new)


def clip_panels(panels: Iterable[WallPanel], frame: Rect) -> tuple[WallPanel, ...]:
    return tuple(filter(None, (panel.clip(frame) for panel in panels)))


def subtract_rect(panels: Sequence[WallPanel], hole: Rect) -> tuple[WallPanel, ...]:
    left, top, right, bottom = hole
    far = np.inf
    frames = (-far, -far, far, top), (-far, bottom, far, far)
    sides = (-far, top, left, bottom), (right, top, far, bottom)
    return tuple(panel for frame in (*frames, *sides) for panel in clip_panels(panels, frame))
