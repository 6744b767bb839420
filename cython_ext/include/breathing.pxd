# Gas on the crowd's grid, one row at a time, and the pace that it allows.

from walking cimport index


cdef struct Slice:  # a hazard's field, and where our rows and columns lie in it
    const float* values
    const double* rows
    const double* columns
    index ny, nx, count
    float* lines  # room for two of its rows, at our columns
    index held[2]

cdef struct Between:
    const float* low
    const float* high
    float share

cdef struct Effects:
    float slowing, critical, smoke_slowing, slowest


cdef inline Slice slice_of(const float[:, ::1] values, const double[::1] rows, const double[::1] columns, float[:, ::1] room):
    cdef Slice s
    s.values, s.rows, s.columns, s.lines = &values[0, 0], &rows[0], &columns[0], &room[0, 0]
    s.ny, s.nx, s.count, s.held[0], s.held[1] = values.shape[0], values.shape[1], columns.shape[0], -1, -1
    return s


cdef inline const float* _line(Slice* s, index source) noexcept nogil:
    cdef float* line = s.lines + (source & 1) * s.count
    cdef const float* values = s.values + source * s.nx
    cdef int column, last = s.nx - 1
    cdef index i
    if s.held[source & 1] != source:
        s.held[source & 1] = source
        for i in range(s.count):
            column = <int>s.columns[i]
            line[i] = values[column] + <float>(s.columns[i] - column) * (values[min(column + 1, last)] - values[column])
    return line


cdef inline Between row_of(Slice* s, index j) noexcept nogil:
    cdef index low = <index>s.rows[j]
    return Between(_line(s, low), _line(s, min(low + 1, s.ny - 1)), s.rows[j] - low)


cdef inline float gas_at(Between row, index i) noexcept nogil:
    return row.low[i] + row.share * (row.high[i] - row.low[i])


cdef inline Effects effects_of(object effects):
    return Effects(effects.slowing, effects.critical, effects.smoke_slowing, effects.slowest_in_smoke)


cdef inline float pace_in(float gas, Effects e) noexcept nogil:
    """The share of the free speed that the gas allows: eq. 16 clamped, and nothing at the critical level."""
    cdef float one = 1, none = 0, allowed = min(one - e.slowing * gas, max(one - e.smoke_slowing * gas, e.slowest))
    return allowed if (allowed > none) & (gas < e.critical) else none
