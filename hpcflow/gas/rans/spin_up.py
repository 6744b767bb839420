"""Brings the wind to a steady state before any gas is let go."""

from collections.abc import Iterator

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.flow import Flow
from hpcflow.gas.rans.state import Step
from hpcflow.kernels.levels import squared_change
from hpcflow.kernels.rates import turnover_rates

COURANT = 8.0  # every cell takes its own pseudo-time step
SLOWEST = 0.15  # of the wind: still air steps as if it moved this fast
TOLERANCE = 2e-4  # r.m.s. change of the velocity in one iteration, over the wind speed
MAX_ITERATIONS = 1000


class SpinUp:
    def __init__(self, flow: Flow, is_wanted: bool) -> None:
        self._flow, self._is_wanted = flow, is_wanted and flow.mesh.domain.wind.top_speed > 0
        self.changes: list[float] = []  # of each iteration, over TOLERANCE

    @property
    def _is_unsteady(self) -> bool:
        return self._is_wanted and not (self.changes and self.changes[-1] < 1)

    def run(self) -> Iterator[str]:
        if not self.changes:
            self._flow.start_from_wind()
        rates = self._flow.mesh.field()
        rates.fill(1)  # the outermost ghosts are divided by too
        while self._is_unsteady and len(self.changes) < MAX_ITERATIONS:
            self.changes.append(self._iterate(rates))
            yield f"spinning up the wind: iteration {len(self.changes)}, {self.changes[-1]:.1f} times the tolerance"

    def _iterate(self, rates: Array) -> float:
        flow = self._flow
        mesh, velocity, speed = flow.mesh, flow.state.velocity, flow.mesh.domain.wind.top_speed
        turnover_rates(mesh, velocity.now, rates, SLOWEST * speed, COURANT)
        flow.boundaries.copy_outwards(rates)
        flow.transport.is_rough = True
        flow.advance(Step(1.0, 0.0), rates)
        flow.transport.is_rough = False
        squares = sum(
            squared_change(mesh, *levels) for levels in zip(velocity.now, velocity.old, strict=True)
        )
        return float(np.sqrt(mesh.team.sum(squares) / mesh.domain.grid.cells)) / (speed * TOLERANCE)

    def warnings(self) -> list[str]:
        if not self._is_unsteady or len(self.changes) < MAX_ITERATIONS:
            return []
        return [
            f"the wind still changed {self.changes[-1]:.1f} times faster than the tolerance after the spin-up; "
            "it is probably unsteady, and the release met one moment of it"
        ]
