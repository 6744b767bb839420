"""One level of the pressure's multigrid, (A x)[n] = Σ link (x[n] − x[neighbour]), with its smoother and transfers.

The red and the black columns are stored apart, [colour, y, z, x // 2], so that a sweep of one colour fills its
vectors. In plane j a colour holds the cells whose x has the parity of j + colour + `parity`.
"""

import numpy as np

cimport cython
from mesh cimport GHOST, X, Y, Z, choose, index, real, values, whole
from picking cimport PICKED, pick

cdef enum:
    RED, BLACK

cpdef enum:  # a plane's stages in one cycle. Each needs the stage before it in the planes on both sides.
    BEGUN, FIRST_RED, FIRST_BLACK, RESIDUAL, CORRECTED, LAST_BLACK, LAST_RED


@cython.final
cdef class Picks:
    """Makes each column of one level a weighted sum of an even and an odd column of another.

    `columns` and `weights` are indexed [parity of the source, column].
    """

    cdef const int[:, :, ::1] places
    cdef const real[:, :, ::1] weights
    cdef const index[:, ::1] windows

    def __init__(self, columns, weights):
        halves, weights = (table.reshape(2, -1, PICKED, 2).transpose(3, 0, 1, 2) for table in (columns // 2, weights))
        first = np.where(weights, halves, halves.max()).min(axis=(1, 3), keepdims=True)
        self.windows = np.ascontiguousarray(first.reshape(2, -1), np.intp)
        self.places = np.ascontiguousarray(np.where(weights, halves - first, 0).reshape(2, 2, -1), np.intc)
        self.weights = np.ascontiguousarray(weights.reshape(2, 2, -1), np.float32)

    cdef inline void apply(
        self, index parity, index layers, values even, values odd, index source_nx, real of_even, real of_odd,
        real* result, bint adds,
    ) noexcept nogil:
        """To the columns of one parity in one plane."""
        cdef index i, k, vector, at, nx = self.places.shape[2]
        cdef real picked[2][PICKED]
        cdef real* out
        for k in range(GHOST, layers - GHOST):
            for vector in range(nx // PICKED):
                at, out = k * source_nx + self.windows[parity, vector], result + k * nx + vector * PICKED
                pick(even + at, &self.places[parity, 0, vector * PICKED], picked[0])
                pick(odd + at, &self.places[parity, 1, vector * PICKED], picked[1])
                for i in range(PICKED):
                    out[i] = (
                        of_even * self.weights[parity, 0, vector * PICKED + i] * picked[0][i]
                        + of_odd * self.weights[parity, 1, vector * PICKED + i] * picked[1][i]
                    ) + (out[i] if adds else 0)


cdef class Children:
    """Of the coarse planes from `offset` on: the first child of each, and the weights of that and the next."""

    cdef index offset
    cdef const index[::1] first
    cdef const real[:, ::1] weights

    def __init__(self, index offset, first, weights):
        self.offset, self.first, self.weights = offset, first.astype(np.intp), weights.astype(np.float32)


@cython.final
cdef class Chequer:
    """Each cell stores its links to the west, the south and below. `residual` is of the red cells alone.

    A plane is brought to a stage only when that is asked for, so that several stages share one pass over memory.
    """

    cdef readonly object links, rhs, x, residual
    cdef real* link[3][2]
    cdef real* known
    cdef real* unknown
    cdef real* left
    cdef real[:, ::1] inverse_pivot, owned
    cdef real[::1] carried
    cdef index ny, nz, nx, sy, size, parity
    cdef index[::1] stages
    cdef Chequer coarse
    cdef const index[::1] parent_planes
    cdef Picks parents

    def __init__(self, shape, index columns, index parity, zeros):
        """`shape` is of one colour, and `columns` are owned."""
        self.ny, self.nz, self.nx = shape
        self.sy, self.size, self.parity = self.nz * self.nx, self.ny * self.nz * self.nx, parity
        self.links, self.rhs, self.x, self.residual = zeros(3, 2, *shape), zeros(2, *shape), zeros(2, *shape), zeros(*shape)
        self.inverse_pivot, self.owned, self.carried = zeros(2, self.size), zeros(2, self.nx), zeros(self.nx)
        self.known, self.unknown, self.left = _start(self.rhs), _start(self.x), _start(self.residual)
        self.stages = np.zeros(self.ny, np.intp)
        cdef index axis, column
        for axis in range(3):
            self.link[axis][0] = _start(self.links[axis])
            self.link[axis][1] = self.link[axis][0] + self.size
        for column in range(GHOST, GHOST + columns):
            self.owned[column & 1, column >> 1] = 1

    def rest_on(self, Chequer coarse, const index[::1] parent_planes, Picks parents):
        self.coarse, self.parent_planes, self.parents = coarse, parent_planes, parents

    cdef inline index _flip(self, index j, index which) noexcept nogil:
        """The parity of a colour in plane j, and likewise the colour of a parity."""
        return (j + which + self.parity) & 1

    cdef inline real* _plane(self, real* field, index j, index odd) noexcept nogil:
        return field + self._flip(j, odd) * self.size + j * self.sy

    def take_links(self, const real[:, :, :, ::1] links):
        """From the mesh's own layout."""
        cdef index axis, i, j, k
        cdef real* even
        cdef real* odd
        cdef values row
        for axis in range(3):
            for j in range(GHOST, self.ny - GHOST + 1):
                for k in range(GHOST, self.nz - GHOST):
                    even = self._plane(self.link[axis][0], j, 0) + k * self.nx
                    odd, row = self._plane(self.link[axis][0], j, 1) + k * self.nx, &links[axis, j, k, 0]
                    for i in range(whole(links.shape[3]) // 2):
                        even[i], odd[i] = row[2 * i], row[2 * i + 1]

    def take_rhs(self, const double[:, :, ::1] vector):
        cdef index i, j, k
        cdef real* even
        cdef real* odd
        cdef const double* row
        for j in range(GHOST, self.ny - GHOST):
            for k in range(GHOST, self.nz - GHOST):
                even, odd = self._plane(self.known, j, 0) + k * self.nx, self._plane(self.known, j, 1) + k * self.nx
                row = &vector[j - GHOST, k - GHOST, 0]
                for i in range(whole(vector.shape[2]) // 2):
                    even[i], odd[i] = <real>row[2 * i], <real>row[2 * i + 1]

    def give_solution(self, double[:, :, ::1] vector):
        cdef index i, j, k
        cdef values even, odd, owns_even = &self.owned[0, 0], owns_odd = &self.owned[1, 0]
        cdef double* row
        for j in range(GHOST, self.ny - GHOST):
            for k in range(GHOST, self.nz - GHOST):
                even, odd = self._plane(self.unknown, j, 0) + k * self.nx, self._plane(self.unknown, j, 1) + k * self.nx
                row = &vector[j - GHOST, k - GHOST, 0]
                for i in range(whole(vector.shape[2]) // 2):
                    row[2 * i], row[2 * i + 1] = owns_even[i] * even[i], owns_odd[i] * odd[i]

    def factorise(self):
        """Pivots of each column's tridiagonal matrix, from sums of positive terms so that none cancel."""
        cdef index i, j, k, n, row, colour, odd, nx = self.nx
        cdef real surplus, pivot, inverse
        cdef real* carried = &self.carried[0]
        cdef real* inverse_pivot
        cdef values west, east, south, north, below, owned
        for j in range(GHOST, self.ny - GHOST):
            for colour in range(2):
                odd, inverse_pivot = self._flip(j, colour), &self.inverse_pivot[colour, 0]
                west, east, below = self.link[X][colour], self.link[X][1 - colour] + odd, self.link[Z][colour]
                south, north, owned = self.link[Y][colour], self.link[Y][1 - colour] + self.sy, &self.owned[odd, 0]
                for k in range(GHOST, self.nz - GHOST):
                    row = j * self.sy + k * nx
                    for i in range(whole(nx)):
                        n = row + i
                        surplus = west[n] + east[n] + south[n] + north[n] + below[n] * carried[i]
                        pivot = surplus + below[n + nx]
                        inverse = choose(pivot > 0, owned[i] / pivot, 0)  # a solid cell, or the top of a sealed column
                        inverse_pivot[n], carried[i] = inverse, surplus * inverse

    cdef inline real _inflow(self, index colour, index odd, index n) noexcept nogil:
        """From the four columns beside a cell."""
        cdef values other = self.unknown + (1 - colour) * self.size
        return (
            self.link[X][colour][n] * other[n + odd - 1] + self.link[X][1 - colour][n + odd] * other[n + odd]
            + self.link[Y][colour][n] * other[n - self.sy] + self.link[Y][1 - colour][n + self.sy] * other[n + self.sy]
        )

    def begin(self):
        self.stages[:] = BEGUN

    def advance(self, index stage, const index[::1] planes):
        cdef index entry
        for entry in range(planes.shape[0]):
            self._advance(stage, planes[entry])

    cdef void _advance(self, index stage, index j) noexcept nogil:
        cdef index reach = stage == CORRECTED  # the ghosts correct themselves, which saves an exchange
        if self.stages[j] >= stage or not GHOST - reach <= j < self.ny - GHOST + reach:
            return
        self._advance(stage - 1, j - 1)
        self._advance(stage - 1, j)
        self._advance(stage - 1, j + 1)
        self.stages[j] = stage
        if stage == RESIDUAL:
            self._find_residual(j)
        elif stage == CORRECTED:
            self._add_parents(j)
        elif stage == FIRST_RED:
            self._relax(RED, j, True)
        else:
            self._relax(stage != LAST_RED, j, False)

    cdef inline void _relax(self, index colour, index j, bint from_zero) noexcept nogil:
        """Solves the columns of one colour exactly, with the other colour held."""
        cdef index i, k, n, row, nx = self.nx, odd = self._flip(j, colour)
        cdef real* x = self.unknown + colour * self.size
        cdef values rhs = self.known + colour * self.size, below = self.link[Z][colour]
        cdef values inverse_pivot = &self.inverse_pivot[colour, 0]
        cdef real known
        for k in range(GHOST, self.nz - GHOST):
            row = j * self.sy + k * nx
            for i in range(whole(nx)):
                n = row + i
                known = rhs[n] if from_zero else rhs[n] + self._inflow(colour, odd, n)
                x[n] = (known + below[n] * x[n - nx]) * inverse_pivot[n]
        for k in range(self.nz - GHOST - 2, GHOST - 1, -1):
            row = j * self.sy + k * nx
            for i in range(whole(nx)):
                n = row + i
                x[n] += below[n + nx] * inverse_pivot[n] * x[n + nx]

    cdef inline void _find_residual(self, index j) noexcept nogil:
        """After red and black columns were solved from zero, only what black adds to red is left."""
        cdef index i, odd = self._flip(j, RED), first = j * self.sy + GHOST * self.nx
        cdef real* left = self.left
        for i in range(whole((self.nz - 2 * GHOST) * self.nx)):
            left[first + i] = self._inflow(RED, odd, first + i)

    cdef inline void _add_parents(self, index j) noexcept nogil:
        """To red alone, since black is solved next."""
        cdef index parent = self.parent_planes[j]
        self.parents.apply(
            self._flip(j, RED), self.nz, self.coarse._plane(self.coarse.unknown, parent, 0),
            self.coarse._plane(self.coarse.unknown, parent, 1), self.coarse.nx, 1, 1, self.unknown + j * self.sy, True,
        )

    def pass_residual_down(self, Children planes, Picks columns):
        cdef index entry, j, odd, parity
        cdef real pair
        cdef values own, next
        cdef real* result
        for entry in range(planes.first.shape[0]):
            j, pair = planes.first[entry], planes.weights[1, entry]
            self._advance(RESIDUAL, j)
            self._advance(RESIDUAL, j + 1)
            odd, own, next = self._flip(j, RED), self.left + j * self.sy, self.left + (j + (pair > 0)) * self.sy
            for parity in range(2):
                result = self.coarse._plane(self.coarse.known, planes.offset + entry, parity)
                columns.apply(
                    parity, self.nz, next if odd else own, own if odd else next, self.nx, pair if odd else 1,
                    1 if odd else pair, result, False,
                )

    def pass_links_down(self, int axis, Children planes, Picks columns):
        cdef index entry, j, child, parity
        cdef real weight
        cdef real* links = self.link[axis][0]
        for entry in range(planes.first.shape[0]):
            for child in range(1 + (planes.weights[1, entry] > 0)):
                j, weight = planes.first[entry] + child, planes.weights[child, entry]
                for parity in range(2):
                    columns.apply(
                        parity, self.nz, self._plane(links, j, 0), self._plane(links, j, 1), self.nx, weight, weight,
                        self.coarse._plane(self.coarse.link[axis][0], planes.offset + entry, parity), child,
                    )


cdef real* _start(object array) except NULL:
    cdef real[::1] flat = array.reshape(-1)
    return &flat[0]
