"""Whole fields: the guess at a new time level, its correction, and the way to and from a PETSc vector."""

import numpy as np

from mesh cimport GHOST, Y, Z, Mesh, extrapolated, index, larger, real, row_of, unpack, vector_row, whole


def address_of(const real[::1] field):
    return <size_t>&field[0]


def extrapolate(const real[::1] now, const real[::1] old, real reach, real[::1] result, bint positive):
    cdef index i
    if positive:
        for i in range(now.shape[0]):
            result[i] = extrapolated(now[i], old[i], reach)
    else:
        for i in range(now.shape[0]):
            result[i] = now[i] + reach * (now[i] - old[i])


def load(mesh, const double[::1] vector, real[::1] field):
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, row, at
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, at = row_of(&m, j, k), vector_row(&m, j, k)
            for i in range(whole(m.nx)):
                field[row + i] = <real>vector[at + i]


def store(mesh, const real[::1] field, double[::1] vector):
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, row, at
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, at = row_of(&m, j, k), vector_row(&m, j, k)
            for i in range(whole(m.nx)):
                vector[at + i] = m.owned[i] * field[row + i]


def correct(mesh, const real[::1] correction, const real[::1] guess, real[::1] result):
    """The ghosts keep their guess."""
    cdef Mesh m = unpack(mesh)
    cdef index i, first = GHOST * m.stride[Y], end = m.end[Y] * m.stride[Y]
    result[:first], result[end:] = guess[:first], guess[end:]
    for i in range(first, end):
        result[i] = guess[i] + correction[i]


def correct_positive(mesh, const real[::1] correction, real[::1] phi):
    """In place. No value falls more than tenfold."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, row
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row = row_of(&m, j, k)
            for i in range(whole(m.nx)):
                phi[row + i] = larger(larger(phi[row + i] + correction[row + i], 0.1 * phi[row + i]), 1e-15)


def squared_change(mesh, const real[::1] now, const real[::1] old):
    """Summed over the owned cells."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, row
    cdef real[::1] squares = np.zeros(m.nx, np.float32)
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row = row_of(&m, j, k)
            for i in range(whole(m.nx)):
                squares[i] += (now[row + i] - old[row + i]) * (now[row + i] - old[row + i])
    return float(np.dot(squares, mesh.is_owned))
