"""Fast sweeping for |∇φ| = cost (eqs 17-22), tile by tile in the order that the front reaches them.

The cells of a diagonal do not wait for each other, so a tile is swept in a sheared copy whose rows are its
diagonals. A test then says whether it is settled, and if not, which way to sweep next. Arrays have two ghost
cells all round.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from walking cimport FAR, GHOST, index, larger, smaller

cdef enum:
    TILE = 16
    LEAD = 8  # unused places at the start of each diagonal, which keep its cells aligned
    PLACES = TILE + 2 * LEAD
    DIAGONALS = 2 * TILE + 1
    NEXT_COLUMN = PLACES
    NEXT_ROW = PLACES + 1
    CORNER = PLACES + LEAD

cdef extern from * nogil:
    void __builtin_prefetch(const void*, int, int)

UNREACHED = FAR


cdef struct Tile:
    index i0, i1, j0, j1
    bint is_plain  # whole, and with no closed face


@cython.final
cdef class Sweeper:
    """`is_open` says for each face, indexed [y, axis, x], whether the front may cross it."""

    cdef float[:, :, ::1] barriers
    cdef const float *across_x
    cdef const float *across_y
    cdef const float *cost
    cdef double *phi
    cdef index nx, ny, columns, queued
    cdef const int[:, ::1] needed
    cdef index row, column
    cdef double highest
    cdef double[::1] key
    cdef index[::1] heap, place
    cdef const unsigned char[::1] has_walls
    cdef double[::1] sheared_phi
    cdef float[:, ::1] sheared  # the cost, and the barriers before each cell along x and y
    cdef readonly long sweeps

    def __init__(self, is_open):
        self.barriers = np.ascontiguousarray(np.where(is_open, 0, FAR).transpose(1, 0, 2), np.float32)
        self.across_x, self.across_y = &self.barriers[0, 0, 0], &self.barriers[1, 0, 0]
        self.ny, self.nx = self.barriers.shape[1], self.barriers.shape[2]
        self.columns = (self.nx - 2 * GHOST + TILE - 1) // TILE
        tiles = self.columns * ((self.ny - 2 * GHOST + TILE - 1) // TILE)
        self.key, self.heap, self.place = np.zeros(tiles), np.zeros(tiles, np.intp), np.full(tiles, -1, np.intp)
        is_shut = ~np.asarray(is_open, bool)
        walled = (is_shut[2:-2, 0, 2:-2] | is_shut[2:-2, 0, 3:-1]) | (is_shut[2:-2, 1, 2:-2] | is_shut[3:-1, 1, 2:-2])
        for axis in (0, 1):
            walled = np.logical_or.reduceat(walled, np.arange(0, walled.shape[axis], TILE), axis)
        self.has_walls = walled.astype(np.uint8).ravel()
        room = np.full(DIAGONALS * PLACES + LEAD, FAR)
        self.sheared_phi = room[-room.ctypes.data % 64 // 8 :]
        self.sheared = np.full((3, DIAGONALS * PLACES), FAR, np.float32)

    def begin(self, double[:, ::1] potential, const float[:, ::1] cost, const int[:, ::1] needed):
        """`cost` is the time to cross each cell. Only the spans in `needed` have to come out right."""
        self.phi, self.cost, self.needed = &potential[0, 0], &cost[0, 0], needed
        self.place[:], self.queued = -1, 0

    def spread(self, const index[::1] lowered, double at_least):
        """Lowers the potential, given the flat indices of the cells just lowered, until the front has passed both
        `at_least` and the needed cells. Returns a bound on the potential of those, and the front's."""
        cdef index entry, j, i, dj, di
        for entry in range(lowered.shape[0]):
            j, i = lowered[entry] // self.nx, lowered[entry] % self.nx
            for dj in range(-1, 2):
                for di in range(-1, 2):
                    if dj == 0 or di == 0:
                        self._push(j + dj, i + di, self.phi[lowered[entry]])
        self.row, self.column, self.highest = GHOST, GHOST, 0
        while self.queued and (self._front() <= at_least or not self._has_passed(self._front())):
            self._settle(self._pop())
        self._has_passed(INFINITY)
        return self.highest, self._front()

    cdef inline double _front(self) noexcept nogil:
        """No cell below this can change any more."""
        return self.key[self.heap[0]] if self.queued else INFINITY

    cdef bint _has_passed(self, double front) noexcept nogil:
        """Goes on from the needed cell where it last had to stop."""
        cdef index j, column, first = self.column
        cdef double value, highest = self.highest
        for j in range(self.row, self.ny - GHOST):
            for column in range(max(self.needed[j, 0], first), min(self.needed[j, 1], self.nx - GHOST)):
                value = self.phi[j * self.nx + column]
                if value > highest and self.cost[j * self.nx + column] < FAR / 2:
                    if value >= front:
                        self.row, self.column, self.highest = j, column, highest
                        return False
                    highest = value
            first = GHOST
        self.row, self.highest = self.ny, highest
        return True

    cdef inline Tile _tile(self, index number) noexcept nogil:
        cdef Tile t
        t.j0, t.i0 = GHOST + number // self.columns * TILE, GHOST + number % self.columns * TILE
        t.j1, t.i1 = min(t.j0 + TILE, self.ny - GHOST), min(t.i0 + TILE, self.nx - GHOST)
        t.is_plain = not self.has_walls[number] and t.j1 - t.j0 == TILE and t.i1 - t.i0 == TILE
        return t

    cdef inline void _fetch(self, Tile t) noexcept nogil:
        cdef index j, n
        for j in range(t.j0 - 1, t.j1 + 1):
            n = j * self.nx + t.i0
            __builtin_prefetch(self.phi + n - 1, 0, 2)
            __builtin_prefetch(self.phi + n + 7, 0, 2)
            __builtin_prefetch(self.phi + n + TILE, 0, 2)
            __builtin_prefetch(self.cost + n, 0, 2)
            __builtin_prefetch(self.cost + n + TILE - 1, 0, 2)

    cdef void _settle(self, index number) noexcept nogil:
        cdef Tile t = self._tile(number)
        if self.queued:
            self._fetch(self._tile(self.heap[0]))
        cdef double rim[4][TILE]
        cdef int step[2]
        cdef index n, nx = self.nx
        if self.phi[(t.j0 + t.j1) // 2 * nx + (t.i0 + t.i1) // 2] < FAR:
            step[0], step[1] = 1, 1
            if not self._is_unsettled(t, step):
                return
        else:
            self._away_from_lowest_neighbour(t, step)
        for n in range(t.j1 - t.j0):
            rim[0][n], rim[1][n] = self.phi[(t.j0 + n) * nx + t.i0], self.phi[(t.j0 + n) * nx + t.i1 - 1]
        for n in range(t.i1 - t.i0):
            rim[2][n], rim[3][n] = self.phi[t.j0 * nx + t.i0 + n], self.phi[(t.j1 - 1) * nx + t.i0 + n]
        self._sweep(t, step[0], step[1])
        while self._is_unsettled(t, step):
            self._sweep(t, step[0], step[1])
        self._wake(t.j0, t.i0 - 1, t.j0 * nx + t.i0, -1, nx, t.j1 - t.j0, rim[0])
        self._wake(t.j0, t.i1, t.j0 * nx + t.i1 - 1, 1, nx, t.j1 - t.j0, rim[1])
        self._wake(t.j0 - 1, t.i0, t.j0 * nx + t.i0, -nx, 1, t.i1 - t.i0, rim[2])
        self._wake(t.j1, t.i0, (t.j1 - 1) * nx + t.i0, nx, 1, t.i1 - t.i0, rim[3])

    cdef void _away_from_lowest_neighbour(self, Tile t, int* step) noexcept nogil:
        cdef index j, i, side, nx = self.nx, best_j = t.j0, best_i = t.i0
        cdef double best = FAR
        for side in range(2):
            i = t.i1 if side else t.i0 - 1
            for j in range(t.j0, t.j1):
                if self.phi[j * nx + i] < best:
                    best, best_j, best_i = self.phi[j * nx + i], j, i
        cdef index column
        for side in range(2):
            j = t.j1 if side else t.j0 - 1
            for column in range(t.i0, t.i1):
                if self.phi[j * nx + column] < best:
                    best, best_j, best_i = self.phi[j * nx + column], j, column
        step[0] = 1 if 2 * best_i < t.i0 + t.i1 else -1
        step[1] = 1 if 2 * best_j < t.j0 + t.j1 else -1

    cdef void _sweep(self, Tile t, int step_x, int step_y) noexcept nogil:
        cdef index corner = (t.j0 if step_y > 0 else t.j1 - 1) * self.nx + (t.i0 if step_x > 0 else t.i1 - 1)
        self.sweeps += 1
        if t.is_plain:
            self._sweep_from(corner, step_x, step_y * self.nx, TILE, TILE, False)
        else:
            self._sweep_from(corner, step_x, step_y * self.nx, t.i1 - t.i0, t.j1 - t.j0, True)

    cdef inline void _sweep_from(
        self, index corner, index along, index across, index width, index height, bint with_walls
    ) noexcept nogil:
        """Places of the sheared copy that are outside the tile keep a cost that nothing can pay."""
        cdef double* phi = &self.sheared_phi[CORNER]
        cdef float* costs = &self.sheared[0, CORNER]
        cdef float* before_x = &self.sheared[1, CORNER]
        cdef float* before_y = &self.sheared[2, CORNER]
        cdef double* own = self.phi + corner
        cdef const float* own_costs = self.cost + corner
        cdef const float* across_x = self.across_x + corner + (along < 0)
        cdef const float* across_y = self.across_y + corner + (self.nx if across < 0 else 0)
        cdef index row, column, diagonal, i, n
        cdef double a, b, cost, gap
        for row in range(TILE if with_walls else 0):
            for column in range(TILE):
                costs[row * NEXT_ROW + column * NEXT_COLUMN] = FAR
        for column in range(width):
            phi[column * NEXT_COLUMN - NEXT_ROW] = own[column * along - across]
            phi[column * NEXT_COLUMN + height * NEXT_ROW] = own[column * along + height * across]
        for row in range(height):
            for column in range(-1, width + 1):
                phi[row * NEXT_ROW + column * NEXT_COLUMN] = own[row * across + column * along]
            for column in range(width):
                costs[row * NEXT_ROW + column * NEXT_COLUMN] = own_costs[row * across + column * along]
            for column in range(width + 1 if with_walls else 0):
                before_x[row * NEXT_ROW + column * NEXT_COLUMN] = across_x[row * across + column * along]
        for row in range(height + 1 if with_walls else 0):
            for column in range(width):
                before_y[row * NEXT_ROW + column * NEXT_COLUMN] = across_y[row * across + column * along]

        for diagonal in range(width + height - 1):
            for i in range(TILE):
                n = diagonal * PLACES + i
                if with_walls:
                    a = smaller(phi[n - NEXT_COLUMN] + before_x[n], phi[n + NEXT_COLUMN] + before_x[n + NEXT_COLUMN])
                    b = smaller(phi[n - NEXT_ROW] + before_y[n], phi[n + NEXT_ROW] + before_y[n + NEXT_ROW])
                else:
                    a, b = smaller(phi[n - NEXT_COLUMN], phi[n + NEXT_COLUMN]), smaller(phi[n - NEXT_ROW], phi[n + NEXT_ROW])
                cost = costs[n]
                gap = smaller(fabs(a - b), cost)  # folds the two branches of eq. 20 into one
                phi[n] = smaller(phi[n], smaller(a, b) + 0.5 * gap + 0.5 * sqrt(2 * cost * cost - gap * gap))

        for row in range(height):
            for column in range(width):
                own[row * across + column * along] = phi[row * NEXT_ROW + column * NEXT_COLUMN]

    cdef bint _is_unsettled(self, Tile t, int* step) noexcept nogil:
        """Tests eq. 17. The cells that fail it vote on the direction of the next sweep."""
        cdef long votes = self._votes(t, TILE, False) if t.is_plain else self._votes(t, t.i1 - t.i0, True)
        cdef long failed = votes & 0xFFFF, east = votes >> 16 & 0xFFFF, north = votes >> 32
        step[0] = 1 if 2 * east > failed else -1 if 2 * east < failed else -step[0]
        step[1] = 1 if 2 * north > failed else -1 if 2 * north < failed else -step[1]
        return failed > 0

    cdef inline long _votes(self, Tile t, index width, bint with_walls) noexcept nogil:
        """Three counts in one word, which saves summing across a vector for each."""
        cdef index i, j, n, nx = self.nx
        cdef long votes[TILE]
        cdef long total = 0, one = 1, vote
        cdef const double* phi = self.phi
        cdef const float* across_x = self.across_x
        cdef const float* across_y = self.across_y
        cdef const float* costs = self.cost
        cdef double w, e, s, u, dx, dy, allowed
        for i in range(TILE):
            votes[i] = 0
        for j in range(t.j0, t.j1):
            for i in range(width):
                n = j * nx + t.i0 + i
                w, e, s, u = phi[n - 1], phi[n + 1], phi[n - nx], phi[n + nx]
                if with_walls:
                    w, e, s, u = w + across_x[n], e + across_x[n + 1], s + across_y[n], u + across_y[n + nx]
                dx, dy = larger(phi[n] - smaller(w, e), 0), larger(phi[n] - smaller(s, u), 0)
                allowed = costs[n] + 1e-13 * phi[n]
                vote = one + (one << 16 if w < e else 0) + (one << 32 if s < u else 0)
                votes[i] += vote if dx * dx + dy * dy > allowed * allowed else 0
        for i in range(TILE):
            total += votes[i]
        return total

    cdef void _wake(
        self, index j, index i, index first, index outward, index along, index count, const double* old
    ) noexcept nogil:
        """Queues the tile that holds cell (j, i) if our rim fell below the cells that face it."""
        cdef index entry, n
        cdef double lowest = FAR
        for entry in range(count):
            n = first + entry * along
            if self.phi[n] < old[entry] and self.phi[n] < self.phi[n + outward]:
                lowest = smaller(lowest, self.phi[n])
        if lowest < FAR:
            self._push(j, i, lowest)

    cdef void _push(self, index j, index i, double key) noexcept nogil:
        if not (GHOST <= j < self.ny - GHOST and GHOST <= i < self.nx - GHOST):
            return
        cdef index tile = (j - GHOST) // TILE * self.columns + (i - GHOST) // TILE, at = self.place[tile]
        if at < 0:
            at = self.queued
            self.queued += 1
        elif key >= self.key[tile]:
            return
        self.key[tile] = key
        while at and self.key[self.heap[(at - 1) // 2]] > key:
            self._put(self.heap[(at - 1) // 2], at)
            at = (at - 1) // 2
        self._put(tile, at)

    cdef index _pop(self) noexcept nogil:
        self.queued -= 1
        cdef index first = self.heap[0], last = self.heap[self.queued], at = 0, child = 1
        while child < self.queued:
            child += child + 1 < self.queued and self.key[self.heap[child + 1]] < self.key[self.heap[child]]
            if self.key[self.heap[child]] >= self.key[last]:
                break
            self._put(self.heap[child], at)
            at, child = child, 2 * child + 1
        self._put(last, at)
        self.place[first] = -1
        return first

    cdef inline void _put(self, index tile, index at) noexcept nogil:
        self.heap[at], self.place[tile] = tile, at
