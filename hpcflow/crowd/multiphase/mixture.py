"""One step of the mixture: behaviour, transport with separation, exits, and the pressure."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import MultiphaseCrowd
from hpcflow.crowd.continuum.density import Density
from hpcflow.crowd.continuum.exits import Exits
from hpcflow.crowd.continuum.schemes import Godunov
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.ground import Ground
from hpcflow.crowd.multiphase.pressure import Pressure
from hpcflow.crowd.multiphase.sidestep import Sidestep
from hpcflow.kernels import density as sums
from hpcflow.kernels import phases as kernels

MOST_SHOVES = 100


class Mixture(Godunov):
    """A species' fraction is its density over the largest, and the fill species is the rest (eq. 7)."""

    courant = 1 / 3

    def __init__(
        self,
        ground: Ground,
        density: Density,
        streams: list[Stream],
        exits: Exits,
        pace: Array,
        settings: MultiphaseCrowd,
        seed: int,
    ) -> None:
        super().__init__(ground, density, streams, exits, pace)
        self._settings = settings
        self.pressure = Pressure(ground)
        self._sidestep = Sidestep(ground, settings.sidestep, seed)
        self._species = (
            np.array([stream.layers.start for stream in streams]),
            np.array([float(stream.max_speed) for stream in streams]),
        )
        self.velocity, self._carried, self._lag, self._mass_flux = np.zeros((4, *ground.width.shape))
        self._rates, self._scale = np.zeros(self.routes.shape), np.ones(ground.block.shape)

    def steer(self, stream: int, potential: Array, cost: Array) -> None:
        if direction := self.streams[stream].direction:
            most = np.maximum(self.ground.width, 1)
            self.routes[stream] = np.clip(
                self.ground.reach * np.divide(direction, np.hypot(*direction))[:, None], -most, most
            )
        else:
            super().steer(stream, potential, cost)

    def finish_steering(self, step: float) -> None:
        self._headings = self._sidestep.bend(self.routes, self.density.people[:, self._species[0]])
        for scratch in (self._rates, self._mass_flux):  # the part of the floor in use has just moved
            scratch.fill(0)
        super().finish_steering(step)

    def advance(self, step: float) -> Array:
        ground = self.ground
        density = self.density
        settings = self._settings
        per_cell = step / self.ground.cell
        state, spans = (ground, *self._species, density.people, density.total, self.pace), density.receivers
        kernels.apply_behaviour(
            *state,
            self._headings,
            spans,
            -np.expm1(-step / settings.relaxation_time),
            self.velocity,
            self._lag,
        )
        kernels.find_rates(
            *state,
            self.routes,
            self._headings,
            self._lag,
            spans,
            settings.separation,
            per_cell,
            self._rates,
            self._mass_flux,
        )
        self._carried[...] = self.velocity
        viscous = settings.viscosity * per_cell / ground.cell
        kernels.carry_velocity(
            ground, self._carried, self._mass_flux, density.total, spans, per_cell, viscous, self.velocity
        )
        self._carry(
            [(rates, stream.layers) for rates, stream in zip(self._rates, self.streams, strict=True)], step
        )
        self._evaluate(0, density.people)
        left = self._conclude((1, 0), step)
        ground.block.exchange(density.people, density.total)
        self._make_room(step)
        ground.block.exchange(self.velocity)
        return left

    def _add_fluxes(self, people: Array, change: Array) -> None:
        """The species have moved already, which leaves only the exits."""
        sums.clear(self.density.receivers, change)

    def _carry(self, motions: list[tuple[Array, slice]], step: float) -> None:
        ground, density, change = self.ground, self.density, self.changes[0]
        sums.clear(density.receivers, change)
        for rates, layers in motions:
            kernels.limit_giving(rates, ground.area, density.receivers, step / ground.cell, self._scale)
            ground.block.exchange(self._scale, depth=1)
            kernels.carry(rates, self._scale, density.people, layers, density.receivers, change)
        self._combine((1, 0), step, density.people)
        ground.block.exchange(density.people, density.total)

    def _make_room(self, step: float) -> None:
        """In shoves so small that each cell holds whoever it must pass on."""
        ground, density = self.ground, self.density
        shove = self.pressure.displacement(density.total, density.fallen, step)
        if shove is None:
            return
        after = np.stack([np.roll(shove[:, 0], -1, 1), np.roll(shove[:, 1], -1, 0)], axis=1)
        given = (np.maximum(-shove, 0) + np.maximum(after, 0)).sum(axis=1)
        held = ground.area * (ground.law.max_density - density.fallen)
        shoves = min(
            int(ground.team.max((given / np.maximum(held, 1e-9))[ground.is_owned].max())) + 1, MOST_SHOVES
        )
        for _ in range(shoves):
            moving = np.maximum(density.total - density.fallen, 1e-30)
            donor = np.where(
                shove > 0, np.stack([np.roll(moving, 1, 1), np.roll(moving, 1, 0)], axis=1), moving[:, None]
            )
            self._carry(
                [(shove * ground.cell / (shoves * step * donor), slice(0, density.people.shape[1]))], step
            )
        self.velocity += 0.5 * (shove + after) * ground.cell / (step * ground.law.max_density)
