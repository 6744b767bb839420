"""The multiphase model as a crowd. It shares the continuum's floor, routes, inflows, exits and dose."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import MultiphaseCrowd
from hpcflow.case.gas import Gas
from hpcflow.case.site import Site
from hpcflow.crowd.continuum.crowd import Continuum
from hpcflow.crowd.multiphase.mixture import Mixture
from hpcflow.fields import Frame
from hpcflow.parallel.blocks import Block, interior
from hpcflow.parallel.team import Team


class Multiphase(Continuum):
    scheme: Mixture

    def __init__(self, site: Site, crowd: MultiphaseCrowd, team: Team, gas: Gas | None, seed: int) -> None:
        self._settings, self._seed = crowd, seed
        super().__init__(site, crowd, team, gas)

    def _make_scheme(self, crowd: Any) -> Mixture:
        return Mixture(
            self.ground,
            self.density,
            self.streams,
            self.exits,
            self.exposure.pace,
            self._settings,
            self._seed,
        )

    def _species(self) -> list[Array]:
        """The density of each, those who still stand included."""
        return [
            self.density.people[:, self.population.heads_of(stream)].sum(axis=1) for stream in self.streams
        ]

    def outcomes(self) -> dict[str, Any]:
        ground, species = self.ground, {}
        for number, (stream, density) in enumerate(zip(self.streams, self._species(), strict=True)):
            left = self.left[stream.layers.start // self.dose.depth].round(6).tolist()
            species[f"species_{number}"] = {
                "name": stream.name,
                "on_floor": round(ground.total(density * ground.area) * ground.cell**2, 6),
                "by_exit": dict(zip(ground.exit_names, left, strict=True)),
            }
        return super().outcomes() | species

    def frame(self) -> Frame:
        frame = super().frame()
        species = {f"species_{number}": density for number, density in enumerate(self._species())}
        more = species | {
            "u": self.scheme.velocity[:, 0],
            "v": self.scheme.velocity[:, 1],
            "pressure": self.scheme.pressure.field,
        }
        owned = {name: interior(values).astype(np.float32) for name, values in more.items()}
        return replace(frame, fields=frame.fields | owned, units=dict.fromkeys(species, "m-2"))

    def arrays(self) -> dict[str, tuple[Block, Array]]:
        return super().arrays() | {"velocity": (self.ground.block, self.scheme.velocity)}

    def effort(self) -> dict[str, float]:
        pressure = self.scheme.pressure
        return super().effort() | {
            "crowd_pressure_solves": pressure.solves,
            "crowd_pressure_iterations": pressure.iterations,
        }
