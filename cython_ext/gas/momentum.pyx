"""The terms of eq. 6. Densities are relative to air."""

from mesh cimport addresses, between, unpack

include "equation.pxi"

cdef struct Fields:
    values velocity[3]
    values mass_flux[3]
    values phi, now, old, viscosity, inertia, damping, pressure, overburden, force
    real memory


cdef inline int staggering(int component) noexcept nogil:
    return component


cdef inline Face face_terms(const Fields* f, const Mesh* m, int component, int axis, index j, index k, index i) noexcept nogil:
    """Mass flux, viscosity and the transposed stress on a face of one component's control volume."""
    cdef index n = row_of(m, j, k) + i, s = m.stride[axis], own = m.stride[component], at = i * (component == X)
    cdef values mass_flux = f.mass_flux[axis] + n, viscosity = f.viscosity + n, velocity = f.velocity[axis] + n
    if axis == component:
        return Face(0.5 * (mass_flux[-s] + mass_flux[0]), 2 * viscosity[-s], 0)
    cdef Line line = line_of(m, component, False, j, k)
    cdef values is_open = m.is_open[axis] + mask_row(m, j, k) + i
    cdef real share = line.weight[at]  # of this face that lies in the cell before
    cdef real mu = 0.5 * between(
        is_open[0] * (viscosity[0] + viscosity[-s]), is_open[-own] * (viscosity[-own] + viscosity[-own - s]), share
    )
    return Face(between(mass_flux[0], mass_flux[-own], share), mu, -mu * (velocity[0] - velocity[-own]) * line.inverse_gap[at])


cdef inline Volume volume_terms(const Fields* f, const Mesh* m, int component, index j, index k, index i) noexcept nogil:
    """Inertia, drag and pressure. The overburden cancels gravity exactly, so both are left out of w."""
    cdef index n = row_of(m, j, k) + i, own = m.stride[component], at = i * (component == X)
    cdef Line line = line_of(m, component, False, j, k)
    cdef real share = line.weight[at], push = f.pressure[n - own] - f.pressure[n]
    if component != Z:
        push += f.overburden[n - own] - f.overburden[n]
    return Volume(
        between(f.inertia[n], f.inertia[n - own], share) * (f.now[n] + f.memory * (f.now[n] - f.old[n]))
        + push * line.inverse_gap[at] + f.force[k],
        m.is_open[component][mask_row(m, j, k) + i] * between(f.damping[n], f.damping[n - own], share),
    )


cdef inline void keep_flux(const Fields* f, int axis, index n, real flux) noexcept nogil:
    pass


cdef inline void fetch_fields(const Fields* f, const Mesh* m, int component, index n) noexcept nogil:
    cdef index north = n + m.stride[Y], beyond = north + m.stride[Y]
    fetch3(
        f.velocity[X] + (beyond if component == X else n), f.velocity[Y] + (beyond if component == Y else north),
        f.velocity[Z] + (beyond if component == Z else n),
    )
    fetch3(f.mass_flux[X] + n, f.mass_flux[Y] + north, f.mass_flux[Z] + n)
    fetch3(f.viscosity + north, f.now + n, f.old + n)
    fetch3(f.inertia + n, f.damping + n, f.pressure + n)
    if component != Z:
        fetch(f.overburden + n)


def assemble_momentum(momentum, int component, real memory, damping, force, tuple extras):
    cdef Mesh m = unpack(momentum.mesh)
    cdef Fields f
    state = momentum.state
    addresses(state.velocity.new, f.velocity)
    addresses(state.mass_flux, f.mass_flux)
    f.phi, f.memory, f.force = f.velocity[component], memory, address(force)
    f.now, f.old = address(state.velocity.now[component]), address(state.velocity.old[component])
    f.viscosity, f.inertia, f.damping = address(state.viscosity), address(state.inertia), address(damping)
    f.pressure, f.overburden = address(state.pressure), address(momentum.overburden)
    if component == X:
        assemble(f, m, X, momentum.transport, extras)
    elif component == Y:
        assemble(f, m, Y, momentum.transport, extras)
    else:
        assemble(f, m, Z, momentum.transport, extras)


def weigh_columns(mesh, const real[::1] concentration, real buoyancy, real[::1] overburden):
    """Hydrostatic pressure of the excess density (eq. 7). `buoyancy` is g (ρgas − ρair) / ρair."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, sz = m.stride[Z]
    cdef real own, upper
    cdef Line z
    for j in range(GHOST - 1, m.end[Y] + 1):
        for k in range(m.end[Z] - 1, GHOST - 1, -1):
            row, z = row_of(&m, j, k), line_of(&m, Z, False, j, k)
            own = 0.5 * buoyancy * z.width[0]
            upper = 0.5 * buoyancy * z.width[1] * (k < m.end[Z] - 1)
            for i in range(whole(m.nx)):
                n = row + i
                overburden[n] = overburden[n + sz] + upper * concentration[n + sz] + own * concentration[n]
