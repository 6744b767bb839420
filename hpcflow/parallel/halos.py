"""The messages that fill a block's ghost cells."""

from typing import NamedTuple

import numpy as np
from mpi4py import MPI

from hpcflow.arrays import Array
from hpcflow.parallel.team import Team


class Swap(NamedTuple):
    rank: int
    sent: Array
    ghosts: Array


class Halo:
    """Holds views, so it can be kept and called again. The second stage passes on what the first received."""

    def __init__(self, team: Team, *stages: list[Swap]) -> None:
        self._team, self._stages = team, [swaps for swaps in stages if swaps]

    def __call__(self) -> None:
        for swaps in self._stages:
            requests, unpack = [], []
            for rank, sent, ghosts in swaps:
                received = ghosts
                if not (ghosts.flags.c_contiguous and sent.flags.c_contiguous):
                    sent, received = np.ascontiguousarray(sent), np.empty(ghosts.shape, ghosts.dtype)
                    unpack.append((ghosts, received, sent))
                requests += self._team.start_swap(sent, received, rank)
            MPI.Request.Waitall(requests)
            for ghosts, received, _ in unpack:
                ghosts[...] = received
