"""Brings each rank the patch that it wants of a 2-D field, from the ranks that own its parts."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.fields import Patch
from hpcflow.parallel.blocks import Block
from hpcflow.parallel.halos import Halo, Swap


class PatchGatherer:
    def __init__(self, block: Block, wanted: Patch) -> None:
        self._team, owned = block.team, block.owned
        self._shape = tuple(span.stop - span.start for span in wanted)
        self._own = _overlap(owned, wanted), _overlap(wanted, owned)
        self._others = []
        for rank, (they_own, they_want) in enumerate(self._team.all_gather((owned, wanted))):
            sent, received = _overlap(owned, they_want), _overlap(wanted, they_own)
            if rank != self._team.rank and (_has_cells(sent) or _has_cells(received)):
                self._others.append((rank, sent, received))

    def __call__(self, owned: Array) -> Array:
        patch = np.empty(self._shape, owned.dtype)
        patch[self._own[1]] = owned[self._own[0]]
        Halo(
            self._team, [Swap(rank, owned[sent], patch[received]) for rank, sent, received in self._others]
        )()
        return patch


def _overlap(patch: Patch, other: Patch) -> Patch:
    """Indexed from the corner of `patch`."""
    rows, columns = (
        slice(max(theirs.start - ours.start, 0), max(min(ours.stop, theirs.stop) - ours.start, 0))
        for ours, theirs in zip(patch, other, strict=True)
    )
    return (rows, columns) if _has_cells((rows, columns)) else (slice(0, 0), slice(0, 0))


def _has_cells(patch: Patch) -> bool:
    return all(span.start < span.stop for span in patch)
