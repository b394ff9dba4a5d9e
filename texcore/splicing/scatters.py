"""Splicing a texture of disjoint or connected textons, over its regrown background."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Flags, Indices, PlanePoints
from texcore._core.progress import Progress
from texcore.imaging import depth
from texcore.imaging.channel_stack import ChannelStack
from texcore.splicing import raster
from texcore.splicing.backdrops import Backdrop, Background
from texcore.splicing.correspondence import mark_first_uses, match_textons
from texcore.splicing.deformation import Deformation, index_mirrored
from texcore.splicing.deformed import DeformedMesh
from texcore.splicing.layouts import Layout, Spliced
from texcore.splicing.stamps import cut_stamps, paste_stamps
from texcore.splicing.texture import Texture
from texcore.synthesis.exemplar import Exemplar

STRETCHED = 1.35  # the strain beyond which background is regrown
MAX_OUTLIER_SHARE = 0.2  # of the halo of a texton that may be moved
SNAPPED = 30.0  # the strain at which a link breaks


class ScatterSplicer:
    def __init__(self, texture: Texture, seed: int) -> None:
        self._texture, self._channels = (
            texture,
            ChannelStack(texture.maps, Exemplar(texture.maps).prepare_for_filtering),
        )
        self._background = Background(texture, self._channels.stack(texture.maps), seed)
        self._stamps = cut_stamps(texture, self._background)

    def splice(self, layout: Layout, follow: bool, steps: Progress) -> Spliced:
        texture, points, background = self._texture, layout.points, self._background
        textons, is_net = (
            match_textons(texture, layout, self._is_movable),
            texture.tag == "connected",
        )
        if (
            is_net
            and layout.textons is None
            and layout.size == texture.size
            and (textons >= 0).any()
        ):
            points, textons = self._complete_net(points[textons >= 0], textons[textons >= 0])
        is_whole = layout.keeps_backdrop and layout.size == texture.size
        own = background.grow_backdrop(is_whole, steps.part(0, 0.7))
        canvas = own.resize(layout.size)
        if (is_net or follow) and (is_held := mark_first_uses(textons)).any():
            self._stretch(
                canvas,
                own,
                DeformedMesh(self._grid, textons[is_held], points[is_held]),
                textons,
                steps.part(0.7, 0.9),
            )

        steps.report(0.9, "Placing the textons")
        is_stamped = ~(mark_first_uses(textons) & is_net)
        is_stuck = ~self._is_movable[textons] & (np.abs(points - texture.points[textons]) > 1)
        is_lacking = is_stamped & ((textons < 0) | is_stuck)
        textons[is_lacking] = self._choose_copies(points[is_lacking], textons)
        chosen = textons[is_stamped]
        paste_stamps(
            canvas,
            background.stack,
            own.tone,
            [self._stamps[n] for n in chosen],
            points[is_stamped] - texture.points[chosen],
        )
        return Spliced(self._channels.unstack(canvas.values), layout.at(points, textons))

    def _complete_net(self, points: PlanePoints, textons: Indices) -> tuple[PlanePoints, Indices]:
        """Add the unmatched textons, moved as their neighbours are, since they hold links."""
        own = self._texture.points
        spare = np.setdiff1d(np.arange(len(own)), textons)
        weights = (np.abs(own[spare, None] - own[textons]) + 1) ** -4
        shifts = (weights * (points - own[textons])).sum(axis=1) / weights.sum(axis=1)
        return np.r_[points, own[spare] + shifts], np.r_[textons, spare]

    def _choose_copies(self, points: PlanePoints, used: Indices) -> Indices:
        """Return, for each point, the nearest least used texton, so that none stands out."""
        own, copies = self._texture.points, np.empty(len(points), int)
        uses = np.where(self._is_movable, np.bincount(used[used >= 0], minlength=len(own)), np.inf)
        for index, point in enumerate(points):
            copies[index] = (uses + np.abs(own - point) / sum(self._texture.size)).argmin()
            uses[copies[index]] += 1
        return copies

    def _stretch(
        self,
        canvas: Backdrop,
        own: Backdrop,
        deformed: DeformedMesh,
        textons: Indices,
        steps: Progress,
    ) -> None:
        """Draw a deformed net, or else the deformed backdrop, less what is stretched."""
        texture, background, is_net = (
            self._texture,
            self._background,
            self._texture.tag == "connected",
        )
        is_front = is_net & (deformed.depth.min(axis=0) < background.halo + background.feather)
        is_drawn = deformed.strain < np.where(is_front, SNAPPED, STRETCHED)
        mapping = deformed.map_backward(is_drawn * raster.SMOOTH, depth.get_size(canvas.values))
        at = index_mirrored(mapping.source, texture.size)
        maps = texture.maps if is_net else self._channels.unstack(own.values)
        values = self._channels.stack(deformed.render(Exemplar(maps), mapping, steps))

        is_there = (mapping.triangle >= 0) & (
            np.isin(texture.owners[at] - 1, textons) | (not is_net)
        )
        is_kept = (
            is_there & (deformed.strain[mapping.triangle] < STRETCHED) & ~background.is_outlier[at]
        )
        side = 2 * round(background.feather) + 1
        share = ndimage.uniform_filter(
            ndimage.minimum_filter(is_kept, side).astype(np.float32), side
        )
        share = np.maximum(share, background.weigh_halo(texture.depth[at]) * is_there * is_net)
        values += (canvas.tone - own.tone[at]) * ((texture.depth[at] > 0) | (not is_net))[..., None]
        canvas.values[...] += share[..., None] * (values - canvas.values)

    @cached_property
    def _is_movable(self) -> Flags:
        """Whether each texton may move: not if the frame cuts it, or its halo holds an outlier."""
        is_movable = ~self._texture.regions.is_cut | (self._texture.tag == "connected")
        odd = np.array(
            [
                np.average(self._background.is_outlier[own.window], weights=own.halo + 1e-9)
                for own in self._stamps
            ]
        )
        is_movable &= odd <= max(MAX_OUTLIER_SHARE, np.median(odd))
        return is_movable | ~is_movable.any()

    @cached_property
    def _grid(self) -> Deformation:
        return Deformation(self._texture)
