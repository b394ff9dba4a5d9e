"""Splicing a texture of disjoint or connected textons, over its regrown background."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Array
from texcore._core.progress import Progress
from texcore.imaging import depth
from texcore.imaging.channel_stack import ChannelStack
from texcore.splicing import raster
from texcore.splicing.backdrops import Backdrop, Background
from texcore.splicing.correspondence import firsts, matched
from texcore.splicing.deformation import Deformation, pixels_shown
from texcore.splicing.deformed import Deformed
from texcore.splicing.layouts import Layout, Spliced
from texcore.splicing.stamps import stamp, stamps_of
from texcore.splicing.texture import Texture
from texcore.synthesis.exemplar import Exemplar

STRETCHED = 1.35  # the strain beyond which background is regrown
MOST_ODD = 0.2  # of the halo of a texton that may be moved
SNAPPED = 30.0  # and that at which a link breaks


class Scatter:
    def __init__(self, texture: Texture, seed: int) -> None:
        self._texture, self._channels = (
            texture,
            ChannelStack(texture.maps, Exemplar(texture.maps).prepare_for_filtering),
        )
        self._background = Background(texture, self._channels.stack(texture.maps), seed)
        self._stamps = stamps_of(texture, self._background)

    def splice(self, layout: Layout, follow: bool, steps: Progress) -> Spliced:
        texture, points, background = self._texture, layout.points, self._background
        textons, is_net = matched(texture, layout, self._is_movable), texture.tag == "connected"
        if (
            is_net
            and layout.textons is None
            and layout.size == texture.size
            and (textons >= 0).any()
        ):
            points, textons = self._whole_net(points[textons >= 0], textons[textons >= 0])
        is_whole = layout.keeps_backdrop and layout.size == texture.size
        own = background.backdrop(is_whole, steps.part(0, 0.7))
        canvas = own.resized(layout.size)
        if (is_net or follow) and (is_held := firsts(textons)).any():
            self._stretch(
                canvas,
                own,
                Deformed(self._grid, textons[is_held], points[is_held]),
                textons,
                steps.part(0.7, 0.9),
            )

        steps.report(0.9, "Placing the textons")
        is_stamped = ~(firsts(textons) & is_net)
        is_stuck = ~self._is_movable[textons] & (np.abs(points - texture.points[textons]) > 1)
        is_lacking = is_stamped & ((textons < 0) | is_stuck)
        textons[is_lacking] = self._copies(points[is_lacking], textons)
        chosen = textons[is_stamped]
        stamp(
            canvas,
            background.stack,
            own.tone,
            [self._stamps[n] for n in chosen],
            points[is_stamped] - texture.points[chosen],
        )
        return Spliced(self._channels.unstack(canvas.values), layout.at(points, textons))

    def _whole_net(self, points: Array, textons: Array) -> tuple[Array, Array]:
        """With the unmatched textons too, moved as their neighbours are, since they hold links."""
        own = self._texture.points
        spare = np.setdiff1d(np.arange(len(own)), textons)
        weights = (np.abs(own[spare, None] - own[textons]) + 1) ** -4
        shifts = (weights * (points - own[textons])).sum(axis=1) / weights.sum(axis=1)
        return np.r_[points, own[spare] + shifts], np.r_[textons, spare]

    def _copies(self, points: Array, used: Array) -> Array:
        """For each point the nearest of the least used textons, so that none stands out."""
        own, copies = self._texture.points, np.empty(len(points), int)
        uses = np.where(self._is_movable, np.bincount(used[used >= 0], minlength=len(own)), np.inf)
        for index, point in enumerate(points):
            copies[index] = (uses + np.abs(own - point) / sum(self._texture.size)).argmin()
            uses[copies[index]] += 1
        return copies

    def _stretch(
        self, canvas: Backdrop, own: Backdrop, deformed: Deformed, textons: Array, steps: Progress
    ) -> None:
        """Draw a deformed net, or else the deformed backdrop, less what is stretched."""
        texture, background, is_net = (
            self._texture,
            self._background,
            self._texture.tag == "connected",
        )
        is_front = is_net & (deformed.depth.min(axis=0) < background.halo + background.feather)
        is_drawn = deformed.strain < np.where(is_front, SNAPPED, STRETCHED)
        mapping = deformed.mapping(is_drawn * raster.SMOOTH, depth.get_size(canvas.values))
        at = pixels_shown(mapping.source, texture.size)
        maps = texture.maps if is_net else self._channels.unstack(own.values)
        values = self._channels.stack(deformed.rendered(Exemplar(maps), mapping, steps))

        is_there = (mapping.triangle >= 0) & (
            np.isin(texture.owners[at] - 1, textons) | (not is_net)
        )
        is_kept = (
            is_there & (deformed.strain[mapping.triangle] < STRETCHED) & ~background.is_odd[at]
        )
        side = 2 * round(background.feather) + 1
        share = ndimage.uniform_filter(
            ndimage.minimum_filter(is_kept, side).astype(np.float32), side
        )
        share = np.maximum(share, background.share(texture.depth[at]) * is_there * is_net)
        values += (canvas.tone - own.tone[at]) * ((texture.depth[at] > 0) | (not is_net))[..., None]
        canvas.values[...] += share[..., None] * (values - canvas.values)

    @cached_property
    def _is_movable(self) -> Array:
        """Not if the frame cuts it, or if its halo holds something odd."""
        is_movable = ~self._texture.regions.is_cut | (self._texture.tag == "connected")
        odd = np.array(
            [
                np.average(self._background.is_odd[own.window], weights=own.halo + 1e-9)
                for own in self._stamps
            ]
        )
        is_movable &= odd <= max(MOST_ODD, np.median(odd))
        return is_movable | ~is_movable.any()

    @cached_property
    def _grid(self) -> Deformation:
        return Deformation(self._texture)
