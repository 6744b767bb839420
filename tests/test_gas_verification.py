"""The gas solver against benchmark solutions and exact ones. Run with -s to see the figures."""

import numpy as np
import pytest
import shapely
from boxes import WALL, box, clustered, fill

from hpcflow.gas.rans.domain import Side
from hpcflow.gas.rans.physics import GRAVITY
from hpcflow.gas.rans.state import Step
from hpcflow.gas.rans.stepping import Clock

# Ghia, Ghia and Shin 1982, Re 1000: some stations of each centre line, the extremes among them.
GHIA_U = {0.0547: -0.18109, 0.1016: -0.2973, 0.1719: -0.38289, 0.2813: -0.27805, 0.5: -0.0608,
          0.7344: 0.18719, 0.8516: 0.33304, 0.9531: 0.46604, 0.9766: 0.65928}  # fmt: skip
GHIA_V = {0.0625: 0.27485, 0.1563: 0.37095, 0.2344: 0.32235, 0.5: 0.02526, 0.8047: -0.31966,
          0.9063: -0.5155, 0.9453: -0.39188, 0.9609: -0.27669, 0.9688: -0.21388}  # fmt: skip


def test_lid_driven_cavity_matches_ghia():
    edges = clustered(64, 0.5)
    flow = box(edges, edges, WALL, WALL, Side("wall", velocity=(1, 0, 0)), viscosity=1e-3)
    clock = Clock(flow, courant=1.0)
    clock.last_length = 1e-3
    while clock.time < 50:
        clock.tick()
    u, _, w = (flow.mesh.owned(part)[:, 0] for part in flow.state.velocity.now)
    centres = flow.mesh.domain.grid.centres(0)
    errors = [np.interp(z, centres, u[32]) - value for z, value in GHIA_U.items()]
    errors += [np.interp(x, centres, w[:, 32]) - value for x, value in GHIA_V.items()]
    print(f"cavity: largest error {np.abs(errors).max():.4f} of the lid speed")
    assert np.abs(errors).max() < 0.02


@pytest.mark.parametrize(("wall", "froude"), [(WALL, 0.406), (Side("slip"), 0.477)], ids=["no-slip", "slip"])
def test_lock_exchange_fronts_match_haertel(wall, froude):
    depth, reduced_gravity = 0.1, 0.01
    flow = box(
        np.linspace(0, 0.8, 401), depth * clustered(56, 0.6), floor=wall, lid=wall,
        density_ratio=1 + reduced_gravity / GRAVITY, viscosity=1e-6, diffusivity=1e-6 / 0.71,
    )  # fmt: skip
    fill(flow, lambda x, y, z: x < 0.4)
    clock, x, fronts = Clock(flow, courant=1.0), flow.mesh.domain.grid.centres(0), []
    while not fronts or fronts[-1][1] < 0.3:
        clock.tick()
        gas = flow.mesh.owned(flow.state.concentration.now)[:, 0]
        heavy, light = gas.max(axis=1)[::-1], 1 - gas.min(axis=1)
        fronts.append([clock.time, crossing(x[::-1], heavy) - 0.4, 0.4 - crossing(x, light)])
    times, *travelled = np.array(fronts).T
    for distance in travelled:
        steady = distance > 0.2
        speed = np.polyfit(times[steady], distance[steady], 1)[0] / np.sqrt(reduced_gravity * depth)
        print(f"lock exchange: {speed:.4f} against {froude}")
        assert speed == pytest.approx(froude, rel=0.05)


def crossing(x, values):
    first = np.argmax(values > 0.5)
    return np.interp(0.5, values[first - 1 : first + 1], x[first - 1 : first + 1])


def taylor_green_errors(cells):
    """A decaying vortex on a stretched grid."""
    viscosity, end, steps = 0.02, 1.0, cells // 2
    edges = np.pi * clustered(cells, 0.3)
    flow = box(edges, edges, viscosity=viscosity, diffusivity=viscosity)
    mesh, state = flow.mesh, flow.state
    x, _, z = np.meshgrid(*mesh.centres, indexing="ij")
    x_face, _, z_face = np.meshgrid(*(line[:-1] for line in mesh.edges), indexing="ij")
    exact = {0: np.sin(x_face) * np.cos(z), 2: -np.cos(x) * np.sin(z_face)}
    for axis, values in exact.items():
        mesh.cube(state.velocity.now[axis])[...] = values * mesh.cube(mesh.open[axis])
    mesh.cube(state.pressure)[...] = 0.25 * (np.cos(2 * x) + np.cos(2 * z))
    flow.boundaries.fill_velocity(state.velocity.now)
    for step in range(steps):
        flow.advance(Step(end / steps, 1.0 if step else 0.0))
    decay = np.exp(-2 * viscosity * end)
    errors = [mesh.cube(state.velocity.now[axis]) - decay * values for axis, values in exact.items()]
    return np.sqrt(np.mean(np.square([error[2:-2, 2, 2:-2] for error in errors])))


def test_velocity_converges_at_second_order():
    errors = [taylor_green_errors(cells) for cells in (16, 32, 64)]
    orders = np.log2(np.divide(errors[:-1], errors[1:]))
    print(f"Taylor-Green: errors {errors}, orders {orders}")
    assert orders.min() > 1.8


def sinking_blob(cells):
    """A smooth blob twice as dense as air, with space and time refined together."""
    edges = np.linspace(0, 1, cells + 1)
    flow = box(edges, edges, density_ratio=2.0, viscosity=5e-3, diffusivity=5e-3)
    fill(flow, lambda x, y, z: 0.8 * np.exp(-((x - 0.5) ** 2 + (z - 0.6) ** 2) / 0.03))
    for step in range(cells):
        flow.advance(Step(0.3 / cells, 1.0 if step else 0.0))
    gas = flow.mesh.owned(flow.state.concentration.now)[:, 0]
    return gas.reshape(16, cells // 16, 16, cells // 16).mean(axis=(1, 3))


def test_variable_density_flow_converges_at_second_order():
    fields = np.array([sinking_blob(cells) for cells in (32, 64, 128)])
    differences = np.sqrt(np.square(np.diff(fields, axis=0)).mean(axis=(1, 2)))
    order = np.log2(differences[0] / differences[1])
    print(f"sinking blob: differences {differences}, order {order:.2f}")
    assert order > 1.8


@pytest.mark.parametrize("turbulent", [False, True])
def test_stratified_gas_stays_at_rest(turbulent):
    flow = box(
        20 * clustered(24, 0.5), 10 * clustered(20, 0.5), WALL, WALL, y=np.linspace(0, 8, 9),
        obstacles=[(shapely.box(6, 2, 11, 5), 7.0)], density_ratio=3.0, turbulent=turbulent,
    )  # fmt: skip
    fill(flow, lambda x, y, z: z < 3)
    clock = Clock(flow, courant=1.0)
    while clock.time < 30:
        clock.tick()
    speed = np.abs(flow.state.velocity.now).max()
    print(f"at rest: {speed:.1e} m/s")
    assert speed < 1e-4 * np.sqrt(2 * GRAVITY * 3)  # of the speed at which such a layer would slump
