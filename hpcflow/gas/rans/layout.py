"""How a block's 3-D fields lie in memory (see cython_ext/include/mesh.pxd)."""

import itertools
import math

import numpy as np

from hpcflow.arrays import Array
from hpcflow.kernels.levels import address_of
from hpcflow.parallel.blocks import GHOST, Block
from hpcflow.parallel.halos import Halo

REAL = np.float32
INSIDE = slice(GHOST, -GHOST)
LANES = 16  # values in the widest vector, which is also a cache line
LINE, PAGE = 64, 4096  # bytes
_offsets = itertools.cycle(5 * LINE * number % PAGE for number in range(PAGE // LINE))


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


class Layout:
    def __init__(self, block: Block, layers: int) -> None:
        """`layers` includes the ghosts."""
        self.block = block
        self.shape = (block.shape[0], layers, block.shape[1])
        self.stored = (*self.shape[:2], padded(self.shape[2]))
        self.size = math.prod(self.stored)
        self.strides = (1, layers * self.stored[2], self.stored[2])
        self.is_owned = self.zeros(self.stored[2])
        self.is_owned[GHOST : GHOST + block.x.count] = 1
        self._halos: dict[tuple[int, ...], Halo] = {}

    @staticmethod
    def zeros(*shape: int, dtype: type = REAL) -> Array:
        """Aligned, and each at its own place in a page, so that they do not compete for the same cache sets."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        memory = np.zeros(size + PAGE, np.uint8)
        start = (next(_offsets) - memory.ctypes.data) % PAGE
        return memory[start : start + size].view(dtype).reshape(shape)

    def field(self, components: int | None = None) -> Array:
        return self.zeros(components, self.size) if components else self.zeros(self.size)

    def unpadded(self, field: Array) -> Array:
        """A view indexed [y, z, x], ghosts included."""
        return field.reshape(self.stored)[..., : self.shape[2]]

    def exchange(self, *fields: Array, depth: int = GHOST) -> None:
        """For fields that last as long as the layout: it keeps their views."""
        if self.block.team.size > 1:
            key = (depth, *map(address_of, fields))
            if key not in self._halos:
                self._halos[key] = self.block.halo(
                    *(field.reshape(self.stored) for field in fields), depth=depth
                )
            self._halos[key]()
