"""The RANS solver as a hazard.

The gas takes its own steps, whatever the outputs and the crowd do. After `advance(time)` its last two
time levels bracket `time`, and readings are interpolated between them.
"""

from collections.abc import Callable

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.gas import RansGas
from hpcflow.case.site import Site
from hpcflow.coupling import FloorField, Hazard
from hpcflow.errors import RunError
from hpcflow.fields import Frame
from hpcflow.gas.rans.domain import X, Y, build_domain
from hpcflow.gas.rans.flow import Flow
from hpcflow.gas.rans.physics import Physics
from hpcflow.gas.rans.probes import BreathingPlane, Sensors
from hpcflow.gas.rans.releases import Releases
from hpcflow.gas.rans.spin_up import spin_up
from hpcflow.gas.rans.state import Variable
from hpcflow.gas.rans.stepping import Clock
from hpcflow.gas.slices import Slices
from hpcflow.kernels.concentration import volume_and_range
from hpcflow.parallel.solvers import petsc_version
from hpcflow.parallel.team import Team

SLICE_INTERVAL = 0.25  # s: shorter steps are not all recorded


class RansHazard(Hazard):
    def __init__(self, site: Site, gas: RansGas, team: Team) -> None:
        self._gas, self._team = gas, team
        domain = build_domain(site, gas)
        physics = Physics(
            gas.density_ratio, gas.turbulence == "k-epsilon", gas.buoyant_turbulence, gas.flux == "ggdh"
        )
        self.flow = Flow(domain, physics, team, gas.outer_iterations)
        self.cells, mesh = domain.grid.cells, self.flow.mesh
        self.clock, self._releases = Clock(self.flow, gas.courant), Releases(self.flow, site, gas)
        self._sensors, self._plane = Sensors(mesh, gas.sensors), BreathingPlane(mesh, gas.breathing_height)
        self._slices = Slices(
            domain.grid.centres(X), domain.grid.centres(Y), mesh.block.assemble(self._plane.air)
        )
        self._frames: list[Frame] = []
        self._warnings: list[str] = []
        # Time, released, in the domain, outflow, and the sensors, at the last two time levels:
        self._readings = np.zeros((2, 4 + len(gas.sensors)))
        self._extremes = np.zeros(2)  # −min and max of the concentration so far

    def prepare(self, report: Callable[[str], None]) -> None:
        self.flow.start_from_wind()
        if self._gas.spin_up and self.flow.mesh.domain.wind.top_speed:
            change = 0.0
            for iteration, change in spin_up(self.flow):
                report(f"spinning up the wind: iteration {iteration}, {change:.1f} times the tolerance")
            if change >= 1:
                self._warnings.append(
                    f"the wind still changed {change:.1f} times faster than the tolerance after the spin-up; "
                    "it is probably unsteady, and the release met one moment of it"
                )
        self._releases.let_go(0.0)
        self._take_readings()
        self._record_slice()

    def advance(self, time: float) -> None:
        self._slices.keep_last_two()
        clock = self.clock
        while clock.time < time:
            if self._releases.let_go(clock.time):
                clock.last_length = 0.0
                self._take_readings()
            clock.tick(self._releases.next_start())
            self.steps += 1
            self._take_readings()
            if clock.time >= time or clock.time // SLICE_INTERVAL > self._slices.times[-1] // SLICE_INTERVAL:
                self._record_slice()

    def _take_readings(self) -> None:
        concentration = self.flow.state.concentration.now
        volume, lowest, highest = volume_and_range(self.flow.mesh, concentration)
        shares = self._team.sum([volume, self.flow.outflow, *self._sensors.share(concentration)])
        if not np.isfinite(shares).all():
            raise RunError("the concentration is no longer finite; try a lower gas.courant")
        self._readings = np.array([self._readings[1], [self.clock.time, self._releases.released, *shares]])
        self._extremes = np.maximum(self._extremes, self._team.max([-lowest, highest]))

    def _record_slice(self) -> None:
        mesh = self.flow.mesh
        owned = self._plane.read(self.flow.state.concentration.now)
        self._slices.append(self.clock.time, mesh.block.assemble(owned))
        where = (mesh.block.y.owned, mesh.block.x.owned)
        self._frames.append(
            Frame(
                self.clock.time,
                mesh.domain.grid.edges[:2],
                where,
                {"concentration": owned},
                {"air": self._plane.air},
            )
        )

    def field(self, time: float) -> FloorField:
        return self._slices.at(time)

    def new_frames(self) -> list[Frame]:
        frames, self._frames = self._frames, []
        return frames

    def _look_back(self, time: float) -> float:
        """Where `time` lies between the newest level (0) and the one before (1)."""
        before, now = self._readings[:, 0]
        return float((now - time) / (now - before)) if now > time else 0.0

    def _readings_at(self, time: float) -> list[float]:
        before, now = self._readings[:, 1:]
        return list((now + self._look_back(time) * (before - now)).tolist())

    def sensors(self, time: float) -> dict[str, float]:
        return dict(zip(self._sensors.names, self._readings_at(time)[3:], strict=True))

    def budget(self, time: float) -> dict[str, float]:
        volumes = dict(zip(("released", "in_domain", "outflow"), self._readings_at(time), strict=False))
        return volumes | {"min": 0.0 - float(self._extremes[0]), "max": float(self._extremes[1])}

    def volume(self, time: float) -> Frame:
        mesh, state = self.flow.mesh, self.flow.state

        def at_time(variable: Variable) -> Array:
            return variable.now + np.float32(self._look_back(time)) * (variable.old - variable.now)

        def owned(field: Array) -> Array:
            return mesh.owned(field * mesh.fluid).T

        fields = {"concentration": owned(at_time(state.concentration))}
        for name, faces, stride in zip("uvw", at_time(state.velocity), mesh.strides, strict=True):
            fields[name] = owned(0.5 * (faces + np.roll(faces, -stride)))
        if self.flow.physics.turbulent:
            fields |= {"k": owned(at_time(state.energy)), "epsilon": owned(at_time(state.dissipation))}
        where = tuple(span.owned for span in reversed(mesh.spans))
        return Frame(time, mesh.domain.grid.edges, where, fields, {"air": owned(mesh.fluid)})

    def effort(self) -> dict[str, float]:
        solvers = (self.flow.pressure.solver, self.flow.transport.solver)
        return {
            f"{solver.name}_{what}": getattr(solver, what)
            for solver in solvers
            for what in ("solves", "iterations")
        }

    def software(self) -> dict[str, str]:
        return {"petsc": petsc_version()}

    def warnings(self) -> list[str]:
        return self._warnings + self._releases.warnings
