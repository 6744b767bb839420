"""The pressure's matrix, (A x)[n] = Σ link (x[n] − x[neighbour]), with the smoother and transfers of multigrid."""

import numpy as np

from mesh cimport GHOST, address, choose, index, real, values, whole

cdef enum:
    WEST, SOUTH, BELOW, EAST, NORTH, ABOVE

cdef enum:  # planes to work in
    SOLVED, RATIO


cdef class Stencil:
    """Each cell stores its links to the west, the south and below."""

    cdef readonly object links, inverse_pivot
    cdef values link[6]
    cdef values pivots
    cdef real[:, ::1] planes, checks
    cdef real[::1] owned
    cdef index ny, nz, nx, sy, parity

    def __init__(self, layout, index parity):
        self.ny, self.nz, self.nx = layout.stored
        self.sy, self.parity = self.nz * self.nx, parity
        self.links, self.inverse_pivot = layout.field(3), layout.field()
        self.pivots, self.planes, self.owned = address(self.inverse_pivot), layout.zeros(2, self.sy), layout.is_owned
        checks = layout.zeros(2, self.nx)
        checks[0, ::2] = checks[1, 1::2] = 1
        self.checks = checks
        cdef real[:, ::1] links = self.links
        cdef index side, stride
        for side, stride in enumerate((1, self.sy, self.nx)):
            self.link[side], self.link[side + 3] = &links[side, 0], &links[side, stride]

    def multiply(self, const real[::1] x, double[::1] product):
        cdef index i, j, k, n, row, at = 0, nx = self.nx, sy = self.sy
        cdef real here
        cdef values west = self.link[WEST], east = self.link[EAST], south = self.link[SOUTH], owned = &self.owned[0]
        cdef values north = self.link[NORTH], below = self.link[BELOW], above = self.link[ABOVE]
        for j in range(GHOST, self.ny - GHOST):
            for k in range(GHOST, self.nz - GHOST):
                row = j * sy + k * nx
                for i in range(whole(nx)):
                    n = row + i
                    here = x[n]
                    product[at + i] = owned[i] * (
                        west[n] * (here - x[n - 1]) + east[n] * (here - x[n + 1])
                        + south[n] * (here - x[n - sy]) + north[n] * (here - x[n + sy])
                        + below[n] * (here - x[n - nx]) + above[n] * (here - x[n + nx])
                    )
                at += nx

    def factorise(self):
        """Pivots of each column's tridiagonal matrix, from sums of positive terms so that none cancel."""
        cdef index i, j, k, n, row, nx = self.nx
        cdef real surplus, pivot, inverse
        cdef real* carried = &self.planes[0, 0]
        cdef real* inverse_pivot = <real*>self.pivots
        cdef values west = self.link[WEST], east = self.link[EAST], south = self.link[SOUTH], owned = &self.owned[0]
        cdef values north = self.link[NORTH], below = self.link[BELOW], above = self.link[ABOVE]
        for j in range(GHOST, self.ny - GHOST):
            for k in range(GHOST, self.nz - GHOST):
                row = j * self.sy + k * nx
                for i in range(whole(nx)):
                    n = row + i
                    surplus = west[n] + east[n] + south[n] + north[n] + below[n] * carried[i]
                    pivot = surplus + above[n]
                    inverse = choose(pivot > 0, owned[i] / pivot, 0)  # a solid cell, or the top of a sealed column
                    inverse_pivot[n] = inverse
                    carried[i] = surplus * inverse

    def smooth(self, const real[::1] rhs, real[::1] x, int colour, bint from_zero, index first, index end):
        """Relaxes one colour everywhere, and the other close behind it in the planes from `first` to `end`."""
        cdef index j
        for j in range(GHOST, self.ny - GHOST + 1):
            if j < self.ny - GHOST:
                self._relax_plane(j, &rhs[0], &x[0], colour, from_zero)
            if first <= j - 1 < end:
                self._relax_plane(j - 1, &rhs[0], &x[0], 1 - colour, False)

    def relax(self, const real[::1] rhs, real[::1] x, int colour, const index[::1] planes):
        cdef index entry
        for entry in range(planes.shape[0]):
            self._relax_plane(planes[entry], &rhs[0], &x[0], colour, False)

    cdef void _relax_plane(self, index j, values rhs, real* x, int colour, bint from_zero) noexcept nogil:
        """Solves the red or the black columns exactly, with the other colour held."""
        cdef index i, k, at, nx = self.nx
        cdef real* t = &self.planes[SOLVED, 0]
        cdef real* own = x + j * self.sy
        cdef values chosen = &self.checks[(j + self.parity + colour) & 1, 0], ratio = &self.planes[RATIO, 0]
        self._eliminate(j, rhs, own, from_zero)
        for k in range(self.nz - GHOST - 1, GHOST - 1, -1):
            for i in range(whole(nx)):
                at = k * nx + i
                t[at] += ratio[at] * t[at + nx]
                own[at] = choose(chosen[i] > 0, t[at], choose(from_zero, 0, own[at]))

    cdef inline void _eliminate(self, index j, values rhs, values x, bint from_zero) noexcept nogil:
        """Up the columns of one plane. All that comes from memory is read here, in the order that it lies."""
        cdef index i, k, n, at, nx = self.nx, sy = self.sy
        cdef real* t = &self.planes[SOLVED, 0]
        cdef real* ratio = &self.planes[RATIO, 0]
        cdef values inverse_pivot = self.pivots, below = self.link[BELOW], above = self.link[ABOVE]
        cdef values west = self.link[WEST], east = self.link[EAST], south = self.link[SOUTH], north = self.link[NORTH]
        cdef real known
        for k in range(GHOST, self.nz - GHOST):
            for i in range(whole(nx)):
                at = k * nx + i
                n = j * sy + at
                known = rhs[n] + below[n] * t[at - nx]
                if not from_zero:
                    known += west[n] * x[at - 1] + east[n] * x[at + 1] + south[n] * x[at - sy] + north[n] * x[at + sy]
                t[at], ratio[at] = known * inverse_pivot[n], above[n] * inverse_pivot[n]

    def residual_after_first_sweep(self, const real[::1] x, real[::1] residual):
        """After red and black columns were solved from zero, only what black adds to red is left."""
        cdef index i, j, k, n, row, nx = self.nx, sy = self.sy
        cdef values red, west = self.link[WEST], east = self.link[EAST]
        cdef values south = self.link[SOUTH], north = self.link[NORTH]
        for j in range(GHOST, self.ny - GHOST):
            red = &self.checks[(j + self.parity) & 1, 0]
            for k in range(GHOST, self.nz - GHOST):
                row = j * sy + k * nx
                for i in range(whole(nx)):
                    n = row + i
                    residual[n] = red[i] * (
                        west[n] * x[n - 1] + east[n] * x[n + 1] + south[n] * x[n - sy] + north[n] * x[n + sy]
                    )


def gather(const real[:, :, ::1] fine, real[:, :, ::1] coarse, rows, columns):
    """Sets coarse cells to weighted sums of up to 2 × 2 fine cells. The tables are multigrid.Children."""
    cdef index first_row = rows.offset, first_column = columns.offset, i, j, k, run, start, nx = fine.shape[2]
    cdef const int[::1] fine_rows = rows.first, fine_columns = columns.first, runs = columns.runs
    cdef const real[:, ::1] row_weights = rows.weights, column_weights = columns.weights
    cdef real[::1] merged = np.zeros(nx + 1, np.float32)
    cdef values one, two, own, next
    cdef real* out
    cdef real weight_one, weight_two
    for j in range(fine_rows.shape[0]):
        weight_one, weight_two = row_weights[0, j], row_weights[1, j]
        for k in range(GHOST, fine.shape[1] - GHOST):
            one, two = &fine[fine_rows[j], k, 0], &fine[fine_rows[j] + (weight_two > 0), k, 0]
            for i in range(whole(nx)):
                merged[i] = weight_one * one[i] + weight_two * two[i]
            for run in range(runs.shape[0] - 1):
                start = runs[run]
                out, one = &coarse[first_row + j, k, first_column + start], &merged[fine_columns[start]]
                own, next = &column_weights[0, start], &column_weights[1, start]
                if runs[run + 1] > start + 1 and fine_columns[start + 1] == fine_columns[start] + 2:
                    for i in range(runs[run + 1] - start):
                        out[i] = own[i] * one[2 * i] + next[i] * one[2 * i + 1]
                else:
                    for i in range(runs[run + 1] - start):
                        out[i] = own[i] * one[i] + next[i] * one[i + 1]


def add_parents(const real[:, :, ::1] coarse, real[:, :, ::1] fine, const int[::1] rows, const int[::1] columns):
    """Adds to each fine cell, and to one layer of ghosts, the value of its coarse cell."""
    cdef index c, i, j, k, nx = fine.shape[2], widened = -1
    cdef real[:, ::1] parents = np.zeros((fine.shape[1], nx), np.float32)
    cdef values parent
    for j in range(GHOST - 1, fine.shape[0] - GHOST + 1):
        for k in range(GHOST, fine.shape[1] - GHOST):
            if rows[j] != widened:
                parent = &coarse[rows[j], k, 0]
                for c in range(GHOST - 1, columns.shape[0] - GHOST + 1):
                    parents[k, c] = parent[columns[c]]
            for i in range(whole(nx)):
                fine[j, k, i] += parents[k, i]
        widened = rows[j]
