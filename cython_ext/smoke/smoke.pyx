"""Advection and diffusion of smoke over the floor. See walking.pxd for the arrays."""

from walking cimport GHOST, half_slope, index


def euler_step(
    const double[:, ::1] smoke, const float[:, :, ::1] width, const double[:, ::1] per_area, double u, double v,
    double spreading, double[:, :, ::1] flux, double[:, ::1] result,
):
    """`u` and `v` are Courant numbers, and `spreading` is D Δt / h²."""
    cdef index i, j, ny = smoke.shape[0], nx = smoke.shape[1]
    cdef double before, after
    for j in range(GHOST, ny - 1):
        for i in range(GHOST, nx - 1):
            before = smoke[j, i - 1] + half_slope(smoke[j, i - 2], smoke[j, i - 1], smoke[j, i], width[j, 0, i - 1], width[j, 0, i])
            after = smoke[j, i] - half_slope(smoke[j, i - 1], smoke[j, i], smoke[j, i + 1], width[j, 0, i], width[j, 0, i + 1])
            flux[j, 0, i] = width[j, 0, i] * (u * (before if u > 0 else after) + spreading * (smoke[j, i - 1] - smoke[j, i]))
            before = smoke[j - 1, i] + half_slope(smoke[j - 2, i], smoke[j - 1, i], smoke[j, i], width[j - 1, 1, i], width[j, 1, i])
            after = smoke[j, i] - half_slope(smoke[j - 1, i], smoke[j, i], smoke[j + 1, i], width[j, 1, i], width[j + 1, 1, i])
            flux[j, 1, i] = width[j, 1, i] * (v * (before if v > 0 else after) + spreading * (smoke[j - 1, i] - smoke[j, i]))
    for j in range(GHOST, ny - GHOST):
        for i in range(GHOST, nx - GHOST):
            after = smoke[j, i] + per_area[j, i] * (flux[j, 0, i] - flux[j, 0, i + 1] + flux[j, 1, i] - flux[j + 1, 1, i])
            result[j, i] = after if after > 1e-100 else 0  # or denormals would spread
