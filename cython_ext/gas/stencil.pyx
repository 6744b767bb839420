"""Seven-point operators, (A x)[n] = excess x[n] + Σ link (x[n] − x[neighbour]), and their smoothers."""

import numpy as np

from mesh cimport GHOST, index, real, values

cdef enum:
    WEST, SOUTH, BELOW, EAST, NORTH, ABOVE


cdef class Stencil:
    """A symmetric stencil stores three links for each cell and has no excess; any other stores six."""

    cdef readonly object links
    cdef readonly real excess
    cdef const real* link[6]
    cdef real[::1] inverse_pivot, plane
    cdef real[:, ::1] checks
    cdef index ny, nz, nx, sy, parity

    def __init__(self, shape, bint symmetric, index parity):
        self.ny, self.nz, self.nx = shape
        self.sy, self.parity = self.nz * self.nx, parity
        self.excess = 0 if symmetric else 1
        self.links = np.zeros((3 if symmetric else 6, self.ny * self.sy), np.float32)
        self.inverse_pivot = np.zeros(self.ny * self.sy, np.float32)
        self.plane = np.zeros(self.sy, np.float32)
        self.checks = ((np.arange(self.nx) + np.arange(2)[:, None]) % 2 == 0).astype(np.float32)
        cdef real[:, ::1] links = self.links
        cdef index side, stride
        for side, stride in enumerate((1, self.sy, self.nx)):
            self.link[side] = &links[side, 0]
            self.link[side + 3] = &links[side, stride] if symmetric else &links[side + 3, 0]

    def load(self, const double[::1] vector, real[::1] field):
        cdef index i, j, k, row, at = -GHOST, nx = self.nx
        for j in range(GHOST, self.ny - GHOST):
            for k in range(GHOST, self.nz - GHOST):
                row = j * self.sy + k * nx
                for i in range(GHOST, nx - GHOST):
                    field[row + i] = <real>vector[at + i]
                at += nx - 2 * GHOST

    def store(self, const real[::1] field, double[::1] vector):
        cdef index i, j, k, row, at = -GHOST, nx = self.nx
        for j in range(GHOST, self.ny - GHOST):
            for k in range(GHOST, self.nz - GHOST):
                row = j * self.sy + k * nx
                for i in range(GHOST, nx - GHOST):
                    vector[at + i] = field[row + i]
                at += nx - 2 * GHOST

    def multiply(self, const real[::1] x, double[::1] product):
        cdef index i, j, k, n, row, at = -GHOST, nx = self.nx, sy = self.sy
        cdef real here, excess = self.excess
        cdef values west = self.link[WEST], east = self.link[EAST], south = self.link[SOUTH]
        cdef values north = self.link[NORTH], below = self.link[BELOW], above = self.link[ABOVE]
        for j in range(GHOST, self.ny - GHOST):
            for k in range(GHOST, self.nz - GHOST):
                row = j * sy + k * nx
                for i in range(GHOST, nx - GHOST):
                    n = row + i
                    here = x[n]
                    product[at + i] = (
                        excess * here
                        + west[n] * (here - x[n - 1]) + east[n] * (here - x[n + 1])
                        + south[n] * (here - x[n - sy]) + north[n] * (here - x[n + sy])
                        + below[n] * (here - x[n - nx]) + above[n] * (here - x[n + nx])
                    )
                at += nx - 2 * GHOST

    def factorise(self):
        """Pivots of each column's tridiagonal matrix, from sums of positive terms so that none cancel."""
        cdef index i, j, k, n, row, nx = self.nx
        cdef real surplus, pivot, inverse, excess = self.excess
        cdef real* carried = &self.plane[0]
        cdef real* inverse_pivot = &self.inverse_pivot[0]
        cdef values west = self.link[WEST], east = self.link[EAST], south = self.link[SOUTH]
        cdef values north = self.link[NORTH], below = self.link[BELOW], above = self.link[ABOVE]
        for j in range(GHOST, self.ny - GHOST):
            for k in range(GHOST, self.nz - GHOST):
                row = j * self.sy + k * nx
                for i in range(GHOST, nx - GHOST):
                    n = row + i
                    surplus = excess + west[n] + east[n] + south[n] + north[n] + below[n] * carried[i]
                    pivot = surplus + above[n]
                    inverse = 1 / pivot if pivot > 0 else 0  # a solid cell, or the top of a sealed column
                    inverse_pivot[n] = inverse
                    carried[i] = surplus * inverse

    def relax(self, const real[::1] rhs, const real[::1] x, real[::1] result, int colour=-1):
        """Solves whole columns exactly, with the neighbouring columns taken from `x` (None is zero).

        With `colour` 0 or 1 only the red or the black columns change, and `result` may be `x`.
        """
        cdef index j
        cdef values neighbours = NULL
        if x is not None:
            neighbours = &x[0]
        for j in range(GHOST, self.ny - GHOST):
            self._eliminate(j, &rhs[0], neighbours)
            self._substitute(j, neighbours, &result[0], colour)

    cdef void _eliminate(self, index j, const real* rhs, const real* x) noexcept nogil:
        cdef index i, k, n, row, nx = self.nx, sy = self.sy
        cdef real* t
        cdef values inverse_pivot = &self.inverse_pivot[0], below = self.link[BELOW]
        cdef values west = self.link[WEST], east = self.link[EAST]
        cdef values south = self.link[SOUTH], north = self.link[NORTH]
        for k in range(GHOST, self.nz - GHOST):
            row, t = j * sy + k * nx, &self.plane[k * nx]
            if x == NULL:
                for i in range(GHOST, nx - GHOST):
                    n = row + i
                    t[i] = (rhs[n] + below[n] * t[i - nx]) * inverse_pivot[n]
            else:
                for i in range(GHOST, nx - GHOST):
                    n = row + i
                    t[i] = (
                        rhs[n] + west[n] * x[n - 1] + east[n] * x[n + 1]
                        + south[n] * x[n - sy] + north[n] * x[n + sy] + below[n] * t[i - nx]
                    ) * inverse_pivot[n]

    cdef void _substitute(self, index j, const real* x, real* result, int colour) noexcept nogil:
        cdef index i, k, n, row, nx = self.nx
        cdef real* t
        cdef real value
        cdef values inverse_pivot = &self.inverse_pivot[0], above = self.link[ABOVE]
        cdef const real* chosen = &self.checks[(j + self.parity + colour) & 1, 0]
        for k in range(self.nz - GHOST - 1, GHOST - 1, -1):
            row, t = j * self.sy + k * nx, &self.plane[k * nx]
            for i in range(GHOST, nx - GHOST):
                n = row + i
                value = t[i] + above[n] * inverse_pivot[n] * t[i + nx]
                t[i] = value
            if colour < 0:
                for i in range(GHOST, nx - GHOST):
                    result[row + i] = t[i]
            elif x == NULL:
                for i in range(GHOST, nx - GHOST):
                    result[row + i] = chosen[i] * t[i]
            else:
                for i in range(GHOST, nx - GHOST):
                    result[row + i] = chosen[i] * t[i] + (1 - chosen[i]) * x[row + i]

    def residual_after_first_sweep(self, const real[::1] x, real[::1] residual):
        """After red and black columns were solved from zero, only what black adds to red is left."""
        cdef index i, j, k, n, row, nx = self.nx, sy = self.sy
        cdef const real* red
        cdef values west = self.link[WEST], east = self.link[EAST]
        cdef values south = self.link[SOUTH], north = self.link[NORTH]
        for j in range(GHOST, self.ny - GHOST):
            red = &self.checks[(j + self.parity) & 1, 0]
            for k in range(GHOST, self.nz - GHOST):
                row = j * sy + k * nx
                for i in range(GHOST, nx - GHOST):
                    n = row + i
                    residual[n] = red[i] * (
                        west[n] * x[n - 1] + east[n] * x[n + 1] + south[n] * x[n - sy] + north[n] * x[n + sy]
                    )


def gather(const real[:, :, ::1] fine, real[:, :, ::1] coarse, rows, columns):
    """Sets coarse cells to weighted sums of up to 2 × 2 fine cells.

    `rows` and `columns` hold the first coarse index, and the indices and weights of both children of each.
    """
    cdef index first_row = rows[0], first_column = columns[0], i, j, k, nx = fine.shape[2]
    cdef const int[:, ::1] fine_rows = rows[1], fine_columns = columns[1]
    cdef const real[:, ::1] row_weights = rows[2], column_weights = columns[2]
    cdef real[::1] merged = np.empty(nx, np.float32)
    cdef values one, two
    cdef real* out
    cdef real weight_one, weight_two
    for j in range(fine_rows.shape[1]):
        weight_one, weight_two = row_weights[0, j], row_weights[1, j]
        for k in range(GHOST, fine.shape[1] - GHOST):
            one, two = &fine[fine_rows[0, j], k, 0], &fine[fine_rows[1, j], k, 0]
            out = &coarse[first_row + j, k, first_column]
            for i in range(nx):
                merged[i] = weight_one * one[i] + weight_two * two[i]
            for i in range(fine_columns.shape[1]):
                out[i] = (
                    column_weights[0, i] * merged[fine_columns[0, i]]
                    + column_weights[1, i] * merged[fine_columns[1, i]]
                )


def add_parents(const real[:, :, ::1] coarse, real[:, :, ::1] fine, const int[::1] rows, const int[::1] columns):
    """Adds to each fine cell, and to one layer of ghosts, the value of its coarse cell."""
    cdef index i, j, k
    cdef const real* parent
    cdef real* child
    for j in range(GHOST - 1, fine.shape[0] - GHOST + 1):
        for k in range(GHOST, fine.shape[1] - GHOST):
            parent, child = &coarse[rows[j], k, 0], &fine[j, k, 0]
            for i in range(GHOST - 1, fine.shape[2] - GHOST + 1):
                child[i] += parent[columns[i]]
