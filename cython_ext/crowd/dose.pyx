"""Toxic loads, carried by the people who breathed them. See hpcflow.crowd.dose for the layers."""

from libc.math cimport pow

ctypedef Py_ssize_t index

cdef enum:
    MOST_LOADS = 3


cdef inline void _breathe(
    double* classes, index stride, index count, index loads, const double* edges, const double* intake
) noexcept nogil:
    """`classes[(class × (loads + 1) + q) × stride]` is a class's people for q = 0, and else one of its loads."""
    cdef index rank, target, q, size = (loads + 1) * stride
    cdef double* own
    for rank in range(count - 1, -1, -1):
        own = classes + rank * size
        if own[0] <= 0:
            continue
        for q in range(loads):
            own[(q + 1) * stride] += own[0] * intake[q]
        target = rank
        while target < count - 1 and own[stride] >= edges[target] * own[0]:
            target += 1
        if target > rank:
            for q in range(loads + 1):
                classes[target * size + q * stride] += own[q * stride]
                own[q * stride] = 0


def breathe(
    dose, const float[:, ::1] gas, double minutes, double[:, :, ::1] people, double[:, ::1] fallen,
    double[:, :, ::1] fallen_loads,
):
    """Adds to everyone's loads, moves them up the classes, and lays down those who pass the limit."""
    cdef const double[::1] exponents = dose.exponents, edges = dose.edges
    cdef index loads = exponents.shape[0], count = edges.shape[0] + 1, depth = dose.depth
    cdef index falling = 1 + dose.first_to_fall * (loads + 1), nx = gas.shape[1], j, c, q, cohort, heads
    cdef double intake[MOST_LOADS]
    cdef double unit = dose.unit
    cdef bint is_known
    for j in range(gas.shape[0]):
        for c in range(nx):
            if gas[j, c] < 1e-10:
                continue
            is_known = False
            for cohort in range(people.shape[1] // depth, -1, -1):  # the fallen first, then each cohort
                heads = cohort * depth
                if (fallen[j, c] if heads == people.shape[1] else people[j, heads, c]) <= 0:
                    continue
                if not is_known:
                    for q in range(loads):
                        intake[q] = pow(unit * gas[j, c], exponents[q]) * minutes
                    is_known = True
                if heads == people.shape[1]:
                    _breathe(&fallen_loads[j, 0, c], nx, count, loads, &edges[0], intake)
                    continue
                _breathe(&people[j, heads + 1, c], nx, count, loads, &edges[0], intake)
                for q in range(falling, depth):
                    if (q - 1) % (loads + 1) == 0 and people[j, heads + q, c] > 0:
                        fallen[j, c] += people[j, heads + q, c]
                        people[j, heads, c] = max(people[j, heads, c] - people[j, heads + q, c], 0)
                    fallen_loads[j, q - 1, c] += people[j, heads + q, c]
                    people[j, heads + q, c] = 0
