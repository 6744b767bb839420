"""Sums and Runge-Kutta stages of the crowd's density. See walking.pxd for the arrays."""

from walking cimport fetch, index, larger, law_of, speeds


def walking_speeds(law, const double[::1] density, double[::1] result):
    if density.shape[0]:
        speeds(law_of(law), &density[0], &result[0], 0, density.shape[0])


cdef inline void _add_up_row(
    const double[:, :, ::1] people, const double[:, ::1] fallen, index j, index first, index end, index depth,
    double[:, ::1] total,
) noexcept nogil:
    cdef index i, cohort
    for i in range(first, end):
        total[j, i] = fallen[j, i] + people[j, 0, i]
    for cohort in range(1, people.shape[1] // depth):
        for i in range(first, end):
            total[j, i] += people[j, cohort * depth, i]


def add_up(
    const double[:, :, ::1] people, const double[:, ::1] fallen, const int[:, ::1] spans, index depth,
    double[:, ::1] total,
):
    """Every `depth`-th layer counts people."""
    cdef index j
    for j in range(total.shape[0]):
        _add_up_row(people, fallen, j, spans[j, 0], spans[j, 1], depth, total)


def note_crowding(
    const double[:, ::1] total, const double[:, ::1] fallen, const int[:, ::1] spans, double crowded, float step,
    float[:, ::1] peak, float[:, ::1] crowded_time,
):
    """A heap of the fallen is crowded only while someone is still among them."""
    cdef index i, j
    cdef float none = 0
    for j in range(total.shape[0]):
        fetch(&total[j + 2, 0], spans[j, 0], spans[j, 1])
        fetch(&fallen[j + 2, 0], spans[j, 0], spans[j, 1])
        fetch(&peak[j + 2, 0], spans[j, 0], spans[j, 1])
        fetch(&crowded_time[j + 2, 0], spans[j, 0], spans[j, 1])
        for i in range(spans[j, 0], spans[j, 1]):
            peak[j, i] = larger(peak[j, i], total[j, i])
            crowded_time[j, i] += step if (total[j, i] > crowded) & (total[j, i] - fallen[j, i] > 0.01) else none


def clear(const int[:, ::1] spans, double[:, :, ::1] change):
    cdef index i, j, layer
    for j in range(change.shape[0]):
        for layer in range(change.shape[1]):
            for i in range(spans[j, 0], spans[j, 1]):
                change[j, layer, i] = 0


def combine(density, const double[:, :, :, ::1] changes, double first, double second, const double[:, ::1] area, double[:, :, ::1] result):
    """A Runge-Kutta stage, people + (first × changes[0] + second × changes[1]) / area, and its total."""
    cdef const double[:, :, ::1] people = density.people
    cdef const double[:, ::1] fallen = density.fallen
    cdef const int[:, ::1] spans = density.receivers
    cdef double[:, ::1] total = density.total
    cdef index i, j, layer, start, end, depth = density.depth, other = second != 0
    for j in range(people.shape[0]):
        start, end = spans[j, 0], spans[j, 1]
        fetch(&area[j + 2, 0], start, end)
        fetch(&fallen[j + 2, 0], start, end)
        fetch(&total[j + 2, 0], start, end)
        for layer in range(people.shape[1]):
            fetch(&people[j + 2, layer, 0], start, end)
            fetch(&changes[0, j + 2, layer, 0], start, end)
            fetch(&changes[1, j + 2, layer, 0] if other else &result[j + 2, layer, 0], start, end)
            for i in range(start, end):
                result[j, layer, i] = people[j, layer, i] + (
                    first * changes[0, j, layer, i] + second * changes[other, j, layer, i]
                ) / larger(area[j, i], 1e-3)
        _add_up_row(result, fallen, j, start, end, depth, total)
