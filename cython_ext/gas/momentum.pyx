"""The terms of eq. 6. Densities are relative to air."""

from equation cimport Equation, Faces, assemble
from mesh cimport (
    GHOST, X, Y, Z, Line, Mesh, address, addresses, between, index, line_of, mask_row, real, row_of, unpack, values, whole,
)

cdef struct Fields:
    int component
    values velocity[3]
    values mass_flux[3]
    values now, old, viscosity, inertia, damping, pressure, overburden, force
    real memory


cdef inline void _side_row(const Fields* f, const Mesh* m, int axis, index j, index k, index along, Faces faces) noexcept nogil:
    cdef index i, row = row_of(m, j, k), s = m.stride[axis], own = m.stride[f.component]
    cdef Line line = line_of(m, f.component, False, j, k)
    cdef values mass_flux = f.mass_flux[axis] + row, viscosity = f.viscosity + row
    cdef values velocity = f.velocity[axis] + row, is_open = m.is_open[axis] + mask_row(m, j, k)
    cdef real share, mu
    for i in range(whole(m.nx)):
        share = line.weight[i * along]  # of this face that lies in the cell before
        faces.carrier[i] = between(mass_flux[i], mass_flux[i - own], share)
        mu = 0.5 * between(
            is_open[i] * (viscosity[i] + viscosity[i - s]),
            is_open[i - own] * (viscosity[i - own] + viscosity[i - own - s]),
            share,
        )
        faces.diffusivity[i] = mu
        faces.flux[i] = -mu * (velocity[i] - velocity[i - own]) * line.inverse_gap[i * along]


cdef void _face_terms(const void* fields, const Mesh* m, int axis, index j, index k, Faces* faces) noexcept nogil:
    """Mass flux, viscosity and the transposed stress on the faces of one component's control volumes."""
    cdef const Fields* f = <const Fields*>fields
    cdef index i, row = row_of(m, j, k), s = m.stride[axis]
    cdef values mass_flux = f.mass_flux[axis] + row, viscosity = f.viscosity + row
    cdef Faces out = faces[0]
    if axis == f.component:
        for i in range(whole(m.nx)):
            out.carrier[i], out.diffusivity[i], out.flux[i] = 0.5 * (mass_flux[i - s] + mass_flux[i]), 2 * viscosity[i - s], 0
    elif f.component == X:
        _side_row(f, m, axis, j, k, 1, out)
    else:
        _side_row(f, m, axis, j, k, 0, out)


cdef inline void _volume_row(const Fields* f, const Mesh* m, index j, index k, index along, real* gain, real* loss) noexcept nogil:
    cdef index i, n, row = row_of(m, j, k), own = m.stride[f.component]
    cdef Line line = line_of(m, f.component, False, j, k)
    cdef values is_open = m.is_open[f.component] + mask_row(m, j, k)
    cdef real push, share, horizontal = f.component != Z, memory = f.memory, force = f.force[k]
    for i in range(whole(m.nx)):
        n, share = row + i, line.weight[i * along]
        push = f.pressure[n - own] - f.pressure[n] + horizontal * (f.overburden[n - own] - f.overburden[n])
        gain[i] = (
            between(f.inertia[n], f.inertia[n - own], share) * (f.now[n] + memory * (f.now[n] - f.old[n]))
            + push * line.inverse_gap[i * along] + force
        )
        loss[i] = is_open[i] * between(f.damping[n], f.damping[n - own], share)


cdef void _volume_terms(const void* fields, const Mesh* m, index j, index k, real* gain, real* loss) noexcept nogil:
    """Inertia, drag and pressure. The overburden cancels gravity exactly, so both are left out of w."""
    cdef const Fields* f = <const Fields*>fields
    if f.component == X:
        _volume_row(f, m, j, k, 1, gain, loss)
    else:
        _volume_row(f, m, j, k, 0, gain, loss)


def assemble_momentum(momentum, int component, real memory, damping, force, tuple extras):
    cdef Mesh m = unpack(momentum.mesh)
    cdef Fields f
    state = momentum.state
    addresses(state.velocity.new, f.velocity)
    addresses(state.mass_flux, f.mass_flux)
    f.component, f.memory, f.force = component, memory, address(force)
    f.now, f.old = address(state.velocity.now[component]), address(state.velocity.old[component])
    f.viscosity, f.inertia, f.damping = address(state.viscosity), address(state.inertia), address(damping)
    f.pressure, f.overburden = address(state.pressure), address(momentum.overburden)
    cdef Equation equation = Equation(&f, _face_terms, _volume_terms, f.velocity[component], component)
    assemble(&equation, &m, momentum.transport, extras)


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
