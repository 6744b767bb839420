"""People veer away from streams that cross theirs, which is what sorts a mixture into lanes and stripes."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.ground import Ground
from hpcflow.kernels.costs import blur

GLANCE = 0.4  # m: the standard deviation over which others are noticed
UNEVENNESS = 0.2  # of that notice, from cell to cell: a perfectly even crowd would not know which way to veer


class Sidestep:
    def __init__(self, ground: Ground, keenness: float, seed: int) -> None:
        self._ground, self._keenness = ground, keenness
        self._blurs = max(1, round(2 * (GLANCE / ground.cell) ** 2))
        x = np.clip(ground.columns, 0, ground.floor.nx - 1)
        draws = [
            np.random.default_rng([seed, max(row, 0)]).uniform(-1, 1, ground.floor.nx)[x]
            for row in ground.rows
        ]
        self._notice = 1 + UNEVENNESS * np.array(draws, np.float32)
        self._is_open = (ground.width > 0).astype(np.float32)

    def bend(self, routes: Array, densities: Array) -> Array:
        """Bends the face weights `routes`, and returns each species' direction in each cell."""
        headings: Array = routes + _after(routes)
        headings /= np.maximum(np.sqrt((headings**2).sum(axis=2, keepdims=True)), 1e-6)
        self._ground.block.exchange(*headings)
        if len(routes) == 1 or not self._keenness:
            return headings
        slopes = [self._slope(densities[:, species]) for species in range(len(routes))]
        total = densities.sum(axis=1)
        freedom = self._ground.law.speed(total.ravel()).reshape(total.shape) ** 2  # in a jam nobody can veer
        bent = np.empty_like(headings)
        for species, own in enumerate(headings):
            left = np.stack([-own[:, 1], own[:, 0]], axis=1)
            urge = sum(
                (1 - (own * other).sum(axis=1)) / 2 * (slope * left).sum(axis=1)
                for other, slope in zip(headings, slopes, strict=True)
            )
            tangent = np.clip(-self._keenness * freedom * urge, -1, 1)[:, None]
            cosine = 1 / np.sqrt(1 + tangent**2)
            bent[species] = cosine * (own + tangent * left)
            turn = bent[species] - own
            routes[species] += np.minimum(self._ground.width, 1) * 0.5 * (turn + _before(turn))
        return bent

    def _slope(self, density: Array) -> Array:
        ground, noticed = self._ground, (density * self._notice).astype(np.float32)
        spare = np.zeros_like(noticed)
        for _ in range(self._blurs):
            blur(noticed, ground.width, ground.everywhere, spare)
            noticed, spare = spare, noticed
            ground.block.exchange(noticed)
        on_faces = self._is_open * (noticed[:, None] - _before(np.stack([noticed, noticed], axis=1)))
        slope = (on_faces + _after(on_faces)) / (2 * ground.cell)
        ground.block.exchange(slope)
        return slope


def _shifted(vectors: Array, shift: int) -> Array:
    return np.stack([np.roll(vectors[..., 0, :], shift, -1), np.roll(vectors[..., 1, :], shift, -2)], axis=-2)


def _before(vectors: Array) -> Array:
    """Each component from the cell before, along its own axis."""
    return _shifted(vectors, 1)


def _after(vectors: Array) -> Array:
    return _shifted(vectors, -1)
