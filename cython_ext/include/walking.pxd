# What the continuum kernels share.
#
# Arrays are indexed [y, x] or [y, layer, x], with two ghost cells all round. Faces are indexed [y, axis, x]
# and lie before their cell. `spans[j]` is the first and the end column to work on in row j. Widths and areas
# are in cells, and a change is a flux summed over widths: d(density)/dt = change / (area × cell size).

ctypedef Py_ssize_t index

cdef enum:
    GHOST = 2

cdef extern from *:
    """
    #define TRACE 1e-8
    #define SLOWEST 0.01
    #define FAR 1e30
    #define ALMOST_ALL 0.999999
    """
    const double TRACE       # people/m² that are left where they are, so that empty floor costs nothing
    const double SLOWEST     # of the free speed: keeps the cost of a jam finite
    const double FAR         # the potential where no route arrives
    const double ALMOST_ALL  # leaves room for rounding at the bounds


cdef extern from * nogil:
    void __builtin_prefetch(const void*, int, int)

ctypedef fused number:
    float
    double


cdef inline void fetch(const number* row, index first, index end) noexcept nogil:
    """Asks for a row that will be needed soon. Spans are too short for the processor to see them coming."""
    cdef const char* line = <const char*>(row + first - 1)
    while line < <const char*>(row + end) + 64:
        __builtin_prefetch(line, 0, 2)
        line += 64


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double half_slope(double before, double here, double after, double low_width, double high_width) noexcept nogil:
    """Monotonised central, and zero beside a wall."""
    cdef double low = here - before, high = after - here, mean = 0.25 * (low + high)
    cdef double slope = larger(smaller(smaller(low, high), mean), 0) + smaller(larger(larger(low, high), mean), 0)
    return slope if smaller(low_width, high_width) > 0 else 0


cdef struct Law:
    double jam, per_jam, critical, capacity
    double gamma      # Weidmann's, or 0 for a straight line
    double intercept  # of that line, in free speeds


cdef inline Law law_of(object law):
    return Law(law.max_density, 1 / law.max_density, law.critical_density, law.capacity, law.gamma, law.intercept)


cdef inline double straight_speed(Law law, double density) noexcept nogil:
    return larger(smaller(law.intercept * (1 - density * law.per_jam), 1), 0)


cdef inline double weidmann_speed(Law law, double density) noexcept nogil:
    # exp(−x) as the 64th power of a Taylor series, good to 1e-11: the library's would not vectorise.
    cdef double x = smaller(larger(law.gamma * (1 / larger(density, 1e-3) - law.per_jam), 0), 30) * (-1.0 / 64)
    x = 1 + x * (1 + x * (0.5 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120 + x * (1.0 / 720))))))
    x *= x
    x *= x
    x *= x
    x *= x
    x *= x
    return 1 - x * x


cdef inline double speed(Law law, double density) noexcept nogil:
    """As a share of the free speed."""
    return weidmann_speed(law, density) if law.gamma else straight_speed(law, density)


cdef inline void speeds(Law law, const double* density, double* result, index first, index end) noexcept nogil:
    cdef index i
    if law.gamma:
        for i in range(first, end):
            result[i] = weidmann_speed(law, density[i])
    else:
        for i in range(first, end):
            result[i] = straight_speed(law, density[i])


cdef inline double demand(Law law, double density) noexcept nogil:
    return density * speed(law, density) if density < law.critical else law.capacity
