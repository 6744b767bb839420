"""The smoke on the floor's cut cells: limited upwind drift and diffusion, by Heun's method."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.shapes import area_of, parts, place_of
from hpcflow.case.site import Site
from hpcflow.case.smoke import SmokeGas
from hpcflow.errors import InputError
from hpcflow.kernels.smoke import euler_step
from hpcflow.parallel.blocks import GHOST
from hpcflow.site.floor import Floor


class SmokeLayer:
    def __init__(self, site: Site, gas: SmokeGas) -> None:
        self._gas = gas
        self.floor = floor = Floor(site, gas.cell)
        self.window = (range(-GHOST, floor.ny + GHOST), range(-GHOST, floor.nx + GHOST))
        cells = floor.window(*self.window)
        self._width, self.volume = cells.width, cells.area * gas.cell**2 * gas.height
        self._per_area = np.divide(1, cells.area, out=np.zeros_like(cells.area), where=cells.area > 0)
        self.smoke, self._first, self._second = np.zeros((3, *cells.area.shape))
        self._flux = np.zeros(cells.width.shape)
        after = np.stack([np.roll(cells.width[:, 0], -1, 1), np.roll(cells.width[:, 1], -1, 0)], axis=1)
        fastest = np.abs(gas.drift)[:, None] + gas.drift_spread
        # A limited slope at most doubles what a face carries.
        emptying = 2 * fastest * np.maximum(cells.width, after) + gas.diffusivity / gas.cell * (
            cells.width + after
        )
        self.longest_step = 0.9 * gas.cell / max(float((emptying.sum(axis=1) * self._per_area).max()), 1e-9)
        lengths = np.zeros_like(self.smoke)
        for part in parts(area_of(site.geometry), 2) if gas.walls == "absorbing" else ():
            lengths += floor.lengths(part.exterior, *self.window)
        self._rim = np.nonzero(lengths)
        self._rim_lengths = lengths[self._rim]
        self._rim_normals = (cells.width - after).transpose(0, 2, 1)[self._rim]  # outwards, times the length

    def source(self, name: str) -> tuple[tuple[Array, ...], Array]:
        """The cells of a release, and the concentration that one gram gives in each."""
        geometry = self._gas.releases[name].geometry
        covered = self.floor.cover(geometry, *self.window)
        if not covered.any():
            raise InputError(f"gas.releases.{name}: at {place_of(geometry)} it covers no floor; move it")
        cells = np.nonzero(covered)
        return cells, covered[cells] / (covered.sum() * self.volume[cells])

    def advance(self, step: float, drift: Array) -> float:
        """Returns the grams that the walls absorb."""
        courant, spreading = drift * step / self._gas.cell, self._gas.diffusivity * step / self._gas.cell**2
        for start, end in ((self.smoke, self._first), (self._first, self._second)):
            euler_step(start, self._width, self._per_area, *courant, spreading, self._flux, end)
        self.smoke += self._second
        self.smoke *= 0.5
        if not len(self._rim_lengths):
            return 0.0
        rates = 2 * spreading * self._rim_lengths + np.maximum(self._rim_normals * courant, 0).sum(axis=1)
        absorbed = -self.smoke[self._rim] * np.expm1(-rates * self._per_area[self._rim])
        self.smoke[self._rim] -= absorbed
        return float(absorbed @ self.volume[self._rim])
