"""The transport equations' matrix, (A x)[n] = x[n] + Σ link (x[n] − x[neighbour]), and its line sweeps.

It only corrects a guess, so three digits will do: the two links of each axis share one word (see mesh.pxd).
That keeps the whole system in the cache. equation.pxi fills it.
"""

import numpy as np

cimport cython
from libc.stdint cimport uint32_t

from mesh cimport (
    GHOST, LANES, X, Y, Z, Mesh, address, fetch, fetch3, first_of, index, larger, real, row_of, second_of, sqrtf,
    unpack, values, vector_row, whole,
)


@cython.final
cdef class Upwind:
    """`left` is about each column's Σ residual² after the last sweep that measured it, indexed [y, x]."""

    cdef readonly object mesh, links, inverse_pivot, left
    cdef const uint32_t* pairs[3]
    cdef values pivots, rhs
    cdef real* iterates[2]
    cdef index[::1] done
    cdef real[::1] plane
    cdef index last
    cdef double total
    cdef real[:, ::1] squares
    cdef Mesh m

    def __init__(self, mesh, storage):
        self.mesh, self.m, self.links, self.inverse_pivot = mesh, unpack(mesh), storage.view("uint32"), mesh.field()
        self.squares = self.left = mesh.zeros(mesh.stored[0], self.m.nx)
        self.plane = mesh.zeros(self.m.stride[Y])
        self.pivots, self.done = address(self.inverse_pivot), np.zeros(mesh.stored[0], np.intp)
        cdef const uint32_t[:, ::1] links = self.links
        self.pairs[X], self.pairs[Y], self.pairs[Z] = &links[X, 0], &links[Y, 0], &links[Z, 0]

    def multiply(self, const real[::1] x, double[::1] product):
        cdef Mesh m = self.m
        cdef index i, j, k, n, row, at, sy = m.stride[Y], sz = m.stride[Z]
        cdef const uint32_t* along = self.pairs[X]
        cdef const uint32_t* across = self.pairs[Y]
        cdef const uint32_t* up = self.pairs[Z]
        for j in range(GHOST, m.end[Y]):
            for k in range(GHOST, m.end[Z]):
                row, at = row_of(&m, j, k), vector_row(&m, j, k)
                for i in range(whole(m.nx)):
                    n = row + i
                    product[at + i] = m.owned[i] * (
                        x[n] + first_of(along[n]) * (x[n] - x[n - 1]) + second_of(along[n]) * (x[n] - x[n + 1])
                        + first_of(across[n]) * (x[n] - x[n - sy]) + second_of(across[n]) * (x[n] - x[n + sy])
                        + first_of(up[n]) * (x[n] - x[n - sz]) + second_of(up[n]) * (x[n] - x[n + sz])
                    )

    def begin(self, const real[::1] rhs, real[::1] x, real[::1] spare, index sweeps):
        """Plans some sweeps, whose results take turns in `spare` and `x`. The last one measures `left`."""
        self.rhs, self.iterates[0], self.iterates[1], self.last = &rhs[0], &x[0], &spare[0], sweeps
        self.done[:], self.total = 0, 0

    def advance(self, index sweep, const index[::1] planes):
        """Brings these planes that far, and their neighbours as far as they need. Returns the sum of `left` so far."""
        cdef index entry
        for entry in range(planes.shape[0]):
            self._advance(sweep, planes[entry])
        return self.total

    cdef void _advance(self, index sweep, index j) noexcept nogil:
        """A sweep solves every column exactly, with its neighbours as they were. Each follows one plane behind the
        sweep before, and finds it in the cache."""
        if self.done[j] >= sweep or not GHOST <= j < self.m.end[Y]:
            return
        self._advance(sweep - 1, j - 1)
        self._advance(sweep - 1, j)
        self._advance(sweep - 1, j + 1)
        self.done[j] = sweep
        cdef real* x = self.iterates[~sweep & 1]
        cdef real* result = self.iterates[sweep & 1]
        self._eliminate(j, 0, self.m.nx, self.rhs, x, result + j * self.m.stride[Y])
        if sweep == self.last:
            self.total += self._substitute(j, x, result, True)
        else:
            self._substitute(j, x, result, False)

    def sweep_where(
        self, const real[:, ::1] chosen, const real[::1] rhs, const real[::1] x, real[::1] result, bint overshoot
    ):
        """One measured sweep of the chosen columns. `result` comes holding the iterate before `x`."""
        cdef index j, first, end
        cdef double total = 0
        for j in range(GHOST, self.m.end[Y]):
            first, end = GHOST, self.m.end[X]
            while first < end and not chosen[j, first]:
                first += 1
            while first < end and not chosen[j, end - 1]:
                end -= 1
            if first < end:
                first, end = whole(first), whole(end + LANES - 1)
                self._eliminate(j, first, end - first, &rhs[0], &x[0], &self.plane[0])
                total += self._overshoot(j, first, end - first, &rhs[0], &x[0], &result[0], &chosen[j, first], overshoot)
        return total

    cdef inline void _eliminate(self, index j, index first, index count, values rhs, values x, real* plane) noexcept nogil:
        cdef index i, k, n, at, nx = self.m.nx, sy = self.m.stride[Y]
        cdef const uint32_t* along = self.pairs[X]
        cdef const uint32_t* across = self.pairs[Y]
        cdef const uint32_t* up = self.pairs[Z]
        cdef values inverse_pivot = self.pivots
        for k in range(GHOST, self.m.end[Z]):
            for i in range(whole(count)):
                at = k * nx + first + i
                n = j * sy + at
                plane[at] = inverse_pivot[n] * (
                    rhs[n] + first_of(along[n]) * x[n - 1] + second_of(along[n]) * x[n + 1]
                    + first_of(across[n]) * x[n - sy] + second_of(across[n]) * x[n + sy] + first_of(up[n]) * plane[at - nx]
                )

    cdef inline double _substitute(self, index j, values x, real* t, bint measure) noexcept nogil:
        cdef index i, k, n, row, nx = self.m.nx
        cdef const uint32_t* along = self.pairs[X]
        cdef const uint32_t* across = self.pairs[Y]
        cdef const uint32_t* up = self.pairs[Z]
        cdef values inverse_pivot = self.pivots
        cdef real* squares = &self.squares[j, 0]
        cdef real residual
        for i in range(whole(nx) if measure else 0):
            squares[i] = 0
        for k in range(self.m.end[Z] - 1, GHOST - 1, -1):
            row = j * self.m.stride[Y] + k * nx
            for i in range(whole(nx)):
                n = row + i
                t[n] += second_of(up[n]) * inverse_pivot[n] * t[n + nx]
                if measure:
                    residual = (t[n] - x[n]) * _level(along[n], across[n])
                    squares[i] += residual * residual
        return _sum(squares, nx) if measure else 0

    cdef inline double _overshoot(
        self, index j, index first, index count, values rhs, values x, real* result, values chosen, real strength
    ) noexcept nogil:
        """Second-order Richardson, with the factor that would be best if all cells had this cell's links.

        Where diffusion is stiff it takes about the square root of the plain sweeps. Where air only flows, it is 1.
        """
        cdef index i, k, vector, n, at, nx = self.m.nx
        cdef const uint32_t* along = self.pairs[X]
        cdef const uint32_t* across = self.pairs[Y]
        cdef const uint32_t* up = self.pairs[Z]
        cdef values inverse_pivot = self.pivots
        cdef real* t = &self.plane[0]
        cdef real* squares = &self.squares[j, first]
        cdef real level, mutual, factor, residual
        for i in range(whole(count)):
            squares[i] = 0
        for k in range(self.m.end[Z] - 1, GHOST - 1, -1):
            for vector in range(count // LANES):  # of the next plane: the processor misses such short rows
                n = (j + 1) * self.m.stride[Y] + k * nx + first + vector * LANES
                fetch3(<values>along + n, <values>across + n, <values>up + n)
                fetch3(inverse_pivot + n, rhs + n, result + n)
                fetch(x + n + self.m.stride[Y])
            for i in range(whole(count)):
                at = k * nx + first + i
                n = j * self.m.stride[Y] + at
                t[at] += second_of(up[n]) * inverse_pivot[n] * t[at + nx]
                level = _level(along[n], across[n])
                mutual = 2 * strength * (
                    sqrtf(first_of(along[n]) * second_of(along[n])) + sqrtf(first_of(across[n]) * second_of(across[n]))
                )
                factor = 2 * (1 + level) / (1 + level + sqrtf(larger((1 + level - mutual) * (1 + level + mutual), 0)))
                result[n] += chosen[i] * factor * (t[at] - result[n])
                residual = chosen[i] * level * (t[at] - x[n])
                squares[i] += residual * residual
        return _sum(squares, count)


cdef inline real _level(uint32_t along, uint32_t across) noexcept nogil:
    return first_of(along) + second_of(along) + first_of(across) + second_of(across)


cdef inline double _sum(values row, index count) noexcept nogil:
    cdef index column
    cdef double total = 0
    for column in range(count):
        total += row[column]
    return total
