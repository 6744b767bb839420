"""The RANS solver as a hazard.

The gas takes its own steps, whatever the outputs and the crowd do. After `advance(time)` its last two
time levels bracket `time`, and readings are interpolated between them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.gas import RansGas
from hpcflow.case.site import Site
from hpcflow.coupling import EVERYWHERE, Bounds, FloorField, Hazard
from hpcflow.errors import RunError
from hpcflow.fields import Frame
from hpcflow.gas.rans.domain import build_domain
from hpcflow.gas.rans.flow import Flow
from hpcflow.gas.rans.mixture import Mixture
from hpcflow.gas.rans.physics import Physics
from hpcflow.gas.rans.probes import BreathingPlane, Sensors
from hpcflow.gas.rans.releases import Releases
from hpcflow.gas.rans.slicing import Slicer
from hpcflow.gas.rans.spin_up import SpinUp
from hpcflow.gas.rans.stepping import Clock
from hpcflow.gas.rans.watch import Watch
from hpcflow.kernels.concentration import volume_and_range
from hpcflow.parallel.blocks import Block
from hpcflow.parallel.solvers import KrylovSolver, petsc_version
from hpcflow.parallel.team import Team


class RansHazard(Hazard):
    def __init__(self, site: Site, gas: RansGas, team: Team, wanted: Bounds | None = EVERYWHERE) -> None:
        """`wanted` is where this rank will read `field`."""
        self._gas, self._team = gas, team
        domain = build_domain(site, gas)
        self._mixture = Mixture.of(gas)
        physics = Physics(
            self._mixture.density_ratio,
            gas.turbulence == "k-epsilon",
            gas.buoyant_turbulence,
            gas.flux == "ggdh",
        )
        self.flow = Flow(domain, physics, team, gas.outer_iterations)
        self.cells, mesh = domain.grid.cells, self.flow.mesh
        self.clock = Clock(self.flow, gas.courant)
        self._releases = Releases(self.flow, site, gas, self._mixture)
        self._watch = Watch(mesh)
        self._sensors, self._plane = Sensors(mesh, gas.sensors), BreathingPlane(mesh, gas.breathing_height)
        self._slicer = Slicer(mesh, self._plane.air, wanted)
        self._spin_up = SpinUp(self.flow, gas.spin_up)
        self._reached = 0.0
        # Time, released, in the domain, outflow, and the sensors, at the last two time levels:
        self._readings = np.zeros((2, 4 + len(gas.sensors)))
        self._extremes = np.zeros(2)  # −min and max of the concentration so far

    def prepare(self) -> Iterator[str]:
        yield from self._spin_up.run()
        for solver in self._solvers():
            solver.solves = solver.iterations = 0
        self.flow.transport.operator.sweeps = self.flow.transport.operator.local_sweeps = 0
        self._releases.let_go(0.0)
        self._take_readings()
        self._record_slice()

    def advance(self, time: float) -> Iterator[str]:
        self._slicer.slices.forget_before(self._reached)
        clock = self.clock
        while clock.time < time:
            if self._releases.let_go(clock.time):
                clock.last_length = 0.0
                self._take_readings()
            clock.tick(self._releases.next_start())
            self.steps += 1
            self._take_readings()
            if clock.time >= time or self._slicer.is_due(clock.time):
                self._record_slice()
            yield ""
        self._reached = time

    def _take_readings(self) -> None:
        concentration = self.flow.state.concentration.now
        volume, lowest, highest = volume_and_range(self.flow.mesh, concentration)
        shares = self._team.sum([volume, self.flow.outflow, *self._sensors.share(concentration)])
        shares[1] += self._readings[1, 3]
        shares[0] += sum(self._releases.held_back())
        self.flow.outflow = 0.0
        if not np.isfinite(shares).all():
            raise RunError("the concentration is no longer finite; try a lower gas.courant")
        self._readings = np.array(
            [self._readings[1], [self.clock.time, self._releases.released(self.clock.time), *shares]]
        )
        self._extremes = np.maximum(self._extremes, self._team.max([-lowest, highest]))

    def _record_slice(self) -> None:
        concentration = self.flow.state.concentration.now
        self._watch.look(self.clock.time, concentration, float(self._readings[1, 2]))
        self._slicer.append(self.clock.time, self._mixture.mole_fraction(self._plane.read(concentration)))

    def field(self, time: float) -> FloorField:
        return self._slicer.slices.at(time)

    def new_frames(self) -> list[Frame]:
        frames, self._slicer.frames = self._slicer.frames, []
        return frames

    def _look_back(self, time: float) -> float:
        """Where `time` lies between the newest level (0) and the one before (1)."""
        before, now = self._readings[:, 0]
        return float((now - time) / (now - before)) if now > time else 0.0

    def _readings_at(self, time: float) -> list[float]:
        before, now = self._readings[:, 1:]
        return list((now + self._look_back(time) * (before - now)).tolist())

    def sensors(self, time: float) -> dict[str, float]:
        return dict(
            zip(
                self._sensors.names,
                map(self._mixture.mole_fraction, self._readings_at(time)[3:]),
                strict=True,
            )
        )

    def budget(self, time: float) -> dict[str, float]:
        mixture = self._mixture
        released, in_domain, outflow = (mixture.densest * volume for volume in self._readings_at(time)[:3])
        lowest, highest = map(
            mixture.mole_fraction, (0.0 - float(self._extremes[0]), float(self._extremes[1]))
        )
        volumes = {"released": released, "in_domain": in_domain, "outflow": outflow}
        return volumes | {"min": lowest, "max": highest, "released_kg": released * mixture.pure_density}

    def volume(self, time: float) -> Frame:
        mesh, state = self.flow.mesh, self.flow.state

        back = np.float32(self._look_back(time))

        def owned(field: Array, shift: int = 0) -> Array:
            return mesh.owned(np.roll(field, -shift) if shift else field).T

        def at_time(now: Array, old: Array, shift: int = 0) -> Array:
            values = np.subtract(owned(old, shift), owned(now, shift), order="C")
            values *= back
            values += owned(now, shift)
            values *= owned(mesh.fluid)
            return values

        gas, velocity = state.concentration, state.velocity
        fields = {"concentration": self._mixture.mole_fraction(at_time(gas.now, gas.old))}
        for name, now, old, stride in zip("uvw", velocity.now, velocity.old, mesh.strides, strict=True):
            fields[name] = 0.5 * (at_time(now, old) + at_time(now, old, stride))
        for name, variable in (
            (("k", state.energy), ("epsilon", state.dissipation)) if self.flow.physics.turbulent else ()
        ):
            fields[name] = at_time(variable.now, variable.old)
        where = tuple(span.owned for span in reversed(mesh.spans))
        return Frame(time, mesh.domain.grid.edges, where, fields, {"air": owned(mesh.fluid)})

    def _solvers(self) -> tuple[KrylovSolver, ...]:
        return self.flow.pressure.solver, self.flow.transport.solver

    def effort(self) -> dict[str, float]:
        sweeps, passes = self.flow.transport.operator.sweeps, self.flow.gas.passes
        return {
            "spin_up_iterations": len(self._spin_up.changes),
            "transport_sweeps": sweeps,
            "transport_local_sweeps": self.flow.transport.operator.local_sweeps,
            "limiter_passes": passes,
        } | {
            f"{solver.name}_{what}": getattr(solver, what)
            for solver in self._solvers()
            for what in ("solves", "iterations")
        }

    def software(self) -> dict[str, str]:
        return {"petsc": petsc_version()}

    def warnings(self) -> list[str]:
        return self._spin_up.warnings() + self._releases.warnings + self._watch.warnings()

    def arrays(self) -> dict[str, tuple[Block, Array]]:
        mesh = self.flow.mesh
        fields = {name: (mesh.block, mesh.unpadded(field)) for name, field in self.flow.memory().items()}
        return fields | {"slices": (mesh.block, self._slicer.recent)}

    def record(self) -> dict[str, Any]:
        return {
            "clock": [self.clock.time, self.clock.last_length, self._reached],
            "spin_up": self._spin_up.changes,
            "readings": self._readings.tolist(),
            "extremes": self._extremes.tolist(),
            "releases": self._releases.record(),
            "watch": self._watch.notes,
        } | self._slicer.record()

    def restore(self, record: dict[str, Any]) -> None:
        self.clock.time, self.clock.last_length, self._reached = record["clock"]
        self._spin_up.changes = record["spin_up"]
        self._readings, self._extremes = np.array(record["readings"]), np.array(record["extremes"])
        self._watch.notes = record["watch"]
        self._releases.restore(record["releases"])
        self._slicer.restore(record)
