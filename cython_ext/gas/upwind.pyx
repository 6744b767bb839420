"""The transport equations' matrix, (A x)[n] = x[n] + Σ link (x[n] − x[neighbour]), and its line sweeps.

It only corrects a guess, so three digits will do: the two links of each axis share one word (see mesh.pxd).
That keeps the whole system in the cache.
"""

from libc.stdint cimport uint32_t

from mesh cimport GHOST, X, Y, Z, Mesh, first_of, index, real, row_of, second_of, unpack, values, vector_row, whole

cdef enum:  # planes to work in
    SOLVED, RATIO, SIDEWAYS, BEFORE, CARRIED


cdef class Upwind:
    cdef readonly object mesh, links
    cdef const uint32_t* pairs[3]
    cdef real[:, ::1] planes
    cdef real[::1] squares
    cdef Mesh m

    def __init__(self, mesh):
        self.mesh, self.m, self.links = mesh, unpack(mesh), mesh.field(3).view("uint32")
        self.planes, self.squares = mesh.zeros(5, self.m.stride[Y]), mesh.zeros(self.m.nx)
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

    def start(self, const double[::1] vector, real[::1] rhs, real[::1] x):
        """The first sweep, from zero. Copies `vector` into `rhs`, and returns the sum of its squares."""
        cdef Mesh m = self.m
        cdef index i, j, k, row, at
        cdef real* squares = &self.squares[0]
        cdef real value
        for j in range(GHOST, m.end[Y]):
            for k in range(GHOST, m.end[Z]):
                row, at = row_of(&m, j, k), vector_row(&m, j, k)
                for i in range(whole(m.nx)):
                    value = <real>vector[at + i]
                    rhs[row + i] = value
                    squares[i] += value * value
            self._solve_plane(j, &rhs[0], &x[0], True)
        return self._sum_of_squares()

    def sweep(self, const real[::1] rhs, real[::1] x):
        """Solves every column exactly, with its neighbours as they were. Returns about Σ residual²."""
        cdef index j
        for j in range(GHOST, self.m.end[Y]):
            self._solve_plane(j, &rhs[0], &x[0], False)
        return self._sum_of_squares()

    cdef double _sum_of_squares(self) noexcept nogil:
        cdef index column
        cdef double total = 0
        for column in range(self.m.nx):
            total += self.squares[column]
            self.squares[column] = 0
        return total

    cdef inline void _solve_plane(self, index j, values rhs, real* x, bint from_zero) noexcept nogil:
        """The pivots come from sums of positive terms, so that none cancel."""
        cdef index i, k, at, nx = self.m.nx, sy = self.m.stride[Y], layers = self.m.end[Z]
        cdef const uint32_t* along = self.pairs[X] + j * sy
        cdef const uint32_t* across = self.pairs[Y] + j * sy
        cdef const uint32_t* up = self.pairs[Z] + j * sy
        cdef real* t = &self.planes[SOLVED, 0]
        cdef real* ratio = &self.planes[RATIO, 0]
        cdef real* sideways = &self.planes[SIDEWAYS, 0]
        cdef real* before = &self.planes[BEFORE, 0]
        cdef real* carried = &self.planes[CARRIED, 0]
        cdef real* squares = &self.squares[0]
        cdef real west, east, south, north, below, above, level, surplus, inverse, known, value
        rhs, x = rhs + j * sy, x + j * sy
        cdef values x_south = before if j > GHOST else x - sy
        for k in range(GHOST, layers):
            for i in range(whole(nx)):
                at = k * nx + i
                west, east, south, north = first_of(along[at]), second_of(along[at]), first_of(across[at]), second_of(across[at])
                below, above, level = first_of(up[at]), second_of(up[at]), west + east + south + north
                surplus, known = 1 + level + below * carried[i], rhs[at] + below * t[at - nx]
                inverse = 1 / (surplus + above)
                if not from_zero:
                    known += west * x[at - 1] + east * x[at + 1] + south * x_south[at] + north * x[at + sy]
                    sideways[at] = level
                t[at], ratio[at], carried[i] = known * inverse, above * inverse, surplus * inverse
        for k in range(layers - 1, GHOST - 1, -1):
            for i in range(whole(nx)):
                at = k * nx + i
                value = t[at] + ratio[at] * t[at + nx]
                if not from_zero:
                    known, before[at] = sideways[at] * (value - x[at]), x[at]
                    squares[i] += known * known
                t[at], x[at] = value, value
