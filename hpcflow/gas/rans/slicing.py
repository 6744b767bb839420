"""The gas at breathing height: to the crowd, to the results and to checkpoints. No rank holds a whole slice."""

from typing import Any

import numpy as np

from hpcflow.arrays import Array, unpacked
from hpcflow.coupling import Bounds
from hpcflow.fields import Frame
from hpcflow.gas.rans.domain import X, Y
from hpcflow.gas.rans.layout import INSIDE
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.gas.slices import Slices, patch_for
from hpcflow.parallel.patches import PatchGatherer

SLICE_INTERVAL = 0.25  # s: shorter steps are not all recorded
KEPT = 8  # more than can bracket the second by which the gas runs ahead


class Slicer:
    def __init__(self, mesh: Mesh, air: Array, wanted: Bounds | None) -> None:
        self._mesh, self._air = mesh, air
        x, y = mesh.domain.grid.centres(X), mesh.domain.grid.centres(Y)
        patch = patch_for(wanted, x, y)
        self._gather = PatchGatherer(mesh.block, patch)
        self.slices = Slices(x, y, self._gather(air), patch)
        self.frames: list[Frame] = []
        # Our own part of the newest slices, indexed [y, age, x]:
        self.recent = np.zeros((mesh.block.shape[0], KEPT, mesh.block.shape[1]), np.float32)

    def is_due(self, time: float) -> bool:
        return time // SLICE_INTERVAL > self.slices.times[-1] // SLICE_INTERVAL

    def append(self, time: float, owned: Array) -> None:
        self._keep(time, owned)
        edges, where = self._mesh.domain.grid.edges[:2], self._mesh.block.owned
        self.frames.append(Frame(time, edges, where, {"concentration": owned}, {"air": self._air}))

    def _keep(self, time: float, owned: Array) -> None:
        self.slices.append(time, self._gather(owned))
        self.recent[:, 1:] = self.recent[:, :-1]
        self.recent[INSIDE, 0, INSIDE] = owned

    def record(self) -> dict[str, Any]:
        return {"slice_times": self.slices.times}

    def restore(self, record: dict[str, Any]) -> None:
        if "slices" in record:  # a checkpoint may also hold them whole, in its record
            stored = [(time, unpacked(whole)[self._mesh.block.owned]) for time, whole in record["slices"]]
        else:
            newest_first = enumerate(reversed(record["slice_times"]))
            stored = [(time, self.recent[INSIDE, age, INSIDE].copy()) for age, time in newest_first][::-1]
        for time, owned in stored:
            self._keep(time, owned)
