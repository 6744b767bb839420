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
from hpcflow.gas.rans.siting import open_volume
from hpcflow.kernels.concentration import volume_and_range

TENT_DRAG = 20.0  # 1/m: an order of magnitude above the densest canopy, as in the paper
SHORTFALL = 0.005


class Releases:
    def __init__(self, flow: Flow, site: Site, gas: RansGas) -> None:
        self.flow, self._vegetation = flow, site.vegetation.values()
        self._releases = gas.releases
        self.done: list[str] = []
        self.released = 0.0  # m³ of pure gas
        self.warnings: list[str] = []
        for name, release in gas.releases.items():
            if not self._volume(_prism(release).share(flow.mesh)):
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
            self._add(name, release)
            self.done.append(name)
        if due:
            self.place_porous_bodies()
        return bool(due)

    def record(self) -> dict[str, Any]:
        return {"done": self.done, "released": self.released, "warnings": self.warnings}

    def restore(self, record: dict[str, Any]) -> None:
        self.done, self.released, self.warnings = record["done"], record["released"], record["warnings"]
        self.flow.has_gas = bool(self.done)
        self.place_porous_bodies()

    def _add(self, name: str, release: Release) -> None:
        share = _prism(release).share(self.flow.mesh)
        wanted = release.concentration * open_volume(release, self.flow.mesh.domain.obstacles)
        room = np.maximum(1 - self.flow.state.concentration.now, 0)
        gas = np.minimum(share * np.float32(wanted / self._volume(share)), room)
        added = self._volume(gas)
        if added < (1 - SHORTFALL) * wanted:
            self.warnings.append(
                f"gas.releases.{name}: only {added:.4g} of its {wanted:.4g} m³ fit, because gas or "
                "the cells of an obstacle already fill part of its shape"
            )
        self.flow.add_gas(gas)
        self.released += added

    def _volume(self, concentration: Array) -> float:
        return self.flow.mesh.team.sum(volume_and_range(self.flow.mesh, concentration)[0])


def _prism(release: Release) -> Prism:
    return Prism(area_of(release.geometry), release.elevation, release.elevation + release.height)
