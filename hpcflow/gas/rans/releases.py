"""Lets the gas go, and holds the tents up until then."""

from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.gas import RansGas, Release
from hpcflow.case.shapes import area_of
from hpcflow.case.site import Site
from hpcflow.errors import InputError
from hpcflow.gas.rans.canopy import Canopy, Prism
from hpcflow.gas.rans.flow import Flow
from hpcflow.gas.rans.leaks import Leak, Leaks
from hpcflow.gas.rans.mixture import Mixture
from hpcflow.gas.rans.siting import open_volume
from hpcflow.kernels.concentration import volume_and_range

TENT_DRAG = 20.0  # 1/m: an order of magnitude above the densest canopy, as in the paper
SHORTFALL = 0.005


class Releases:
    """Volumes here are of the carried gas (see mixture.py)."""

    def __init__(self, flow: Flow, site: Site, gas: RansGas, mixture: Mixture) -> None:
        self.flow, self._vegetation, self._mixture = flow, site.vegetation.values(), mixture
        self._releases = gas.releases
        self.done: list[str] = []
        self._at_once = 0.0
        self.warnings: list[str] = []
        leaks = [
            Leak(name, release, mixture, flow.mesh)
            for name, release in gas.releases.items()
            if not release.height
        ]
        flow.leaks = Leaks(flow.mesh, leaks)
        for name, release in gas.releases.items():
            if release.height and not self._volume(_prism(release).share(flow.mesh)):
                raise InputError(
                    f"gas.releases.{name}: lies in cells that an obstacle fills; move it, or use smaller cells"
                )
        self.place_porous_bodies()

    def _pending(self) -> dict[str, Release]:
        return {name: release for name, release in self._releases.items() if name not in self.done}

    def next_start(self) -> float:
        return min((release.start for release in self._pending().values()), default=np.inf)

    def place_porous_bodies(self) -> None:
        bodies = [(_prism(release), TENT_DRAG) for release in self._pending().values() if release.contained]
        bodies += [
            (Prism(area_of(plants.geometry), 0, plants.height), plants.drag * plants.leaf_area_density)
            for plants in self._vegetation
        ]
        self.flow.canopy = Canopy(self.flow.mesh, bodies)

    def let_go(self, time: float) -> bool:
        """Adds whatever is due, and says whether anything was."""
        due = {name: release for name, release in self._pending().items() if release.start <= time}
        for name, release in due.items():
            if release.height:
                self._add(name, release)
            self.flow.has_gas = True
            self.done.append(name)
        if due:
            self.place_porous_bodies()
        return bool(due)

    def released(self, time: float) -> float:
        return self._at_once + sum(leak.released(time) for leak in self.flow.leaks.leaks)

    def held_back(self) -> list[float]:
        return [leak.held_back for leak in self.flow.leaks.leaks]

    def record(self) -> dict[str, Any]:
        return {
            "done": self.done,
            "at_once": self._at_once,
            "held_back": self.held_back(),
            "warnings": self.warnings,
        }

    def restore(self, record: dict[str, Any]) -> None:
        self.done, self._at_once, self.warnings = record["done"], record["at_once"], record["warnings"]
        for leak, held_back in zip(self.flow.leaks.leaks, record["held_back"], strict=True):
            leak.held_back = held_back
        self.flow.has_gas = bool(self.done)
        self.place_porous_bodies()

    def _add(self, name: str, release: Release) -> None:
        share = _prism(release).share(self.flow.mesh)
        wanted = self._mixture.carried(release) * open_volume(release, self.flow.mesh.domain.obstacles)
        room = np.maximum(1 - self.flow.state.concentration.now, 0)
        gas = np.minimum(share * np.float32(wanted / self._volume(share)), room)
        added = self._volume(gas)
        if added < (1 - SHORTFALL) * wanted:
            self.warnings.append(
                f"gas.releases.{name}: only {added:.4g} of its {wanted:.4g} m³ fit, because gas or "
                "the cells of an obstacle already fill part of its shape"
            )
        self.flow.add_gas(gas)
        self._at_once += added

    def _volume(self, concentration: Array) -> float:
        return self.flow.mesh.team.sum(volume_and_range(self.flow.mesh, concentration)[0])


def _prism(release: Release) -> Prism:
    return Prism(area_of(release.geometry), release.elevation, release.elevation + (release.height or 0))
