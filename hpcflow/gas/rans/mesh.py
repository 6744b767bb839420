"""One rank's block of the gas grid, laid out for the kernels (see cython_ext/include/mesh.pxd)."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.domain import AXES, Domain, X, Y, Z
from hpcflow.parallel.blocks import GHOST, Block, Span
from hpcflow.parallel.team import Team
from hpcflow.site.air_grid import midpoints
from hpcflow.site.air_space import solid_heights

REAL = np.float32
INSIDE = slice(GHOST, -GHOST)


class Mesh:
    def __init__(self, domain: Domain, team: Team) -> None:
        self.domain, self.team = domain, team
        nx, ny, nz = domain.grid.shape
        self.block = Block.split(team, nx, ny, "gas.grid.cell")
        self.spans = (self.block.x, self.block.y, Span((0, nz), 0))
        self.shape = (self.block.shape[0], nz + 2 * GHOST, self.block.shape[1])
        self.size = int(np.prod(self.shape))
        self.owned_cells = int(np.prod([span.count for span in self.spans]))
        self.strides = (1, self.shape[1] * self.shape[2], self.shape[2])
        # Of this block with its ghosts:
        self.edges = [
            with_ghost_edges(edges)[span.start : span.stop + 2 * GHOST + 1]
            for edges, span in zip(domain.grid.edges, self.spans, strict=True)
        ]
        self.centres = [midpoints(edges) for edges in self.edges]
        self.widths = [np.diff(edges) for edges in self.edges]
        self.metrics = self._metrics()
        self.fluid, self.open = self.field(), self.field(3)
        self._open_cells_and_faces()
        self.yields = self.open.copy()  # faces whose velocity the pressure may change
        for axis, high in self.sides("inflow"):
            self.layer(self.yields[axis], axis, self.boundary_face(axis, high))[...] = 0

    def field(self, components: int | None = None) -> Array:
        return np.zeros((components, self.size) if components else self.size, REAL)

    def cube(self, field: Array) -> Array:
        """A view indexed [x, y, z], ghosts included."""
        return field.reshape(self.shape).transpose(2, 0, 1)

    def owned(self, field: Array) -> Array:
        return self.cube(field)[INSIDE, INSIDE, INSIDE]

    def layer(self, field: Array, axis: int, position: int) -> Array:
        """A view of one plane across `axis`. Across x and y, its last index is z."""
        return self.cube(field)[(slice(None),) * axis + (position,)]

    def exchange(self, *fields: Array, depth: int = GHOST) -> None:
        if self.team.size > 1:
            self.block.exchange(*(field.reshape(self.shape) for field in fields), depth=depth)

    def sides(self, *kinds: str) -> list[tuple[int, bool]]:
        """The sides of the domain that this block touches, or those among them of the given kinds."""
        return [
            (axis, high)
            for (axis, high), side in sorted(self.domain.sides.items())
            if self.spans[axis].at_edge(high) and (not kinds or side.kind in kinds)
        ]

    def boundary_face(self, axis: int, high: bool) -> int:
        return GHOST + (self.spans[axis].count if high else 0)

    def boundary_cell(self, axis: int, high: bool) -> int:
        return self.boundary_face(axis, high) - high

    def ghost_layers(self, axis: int, high: bool) -> range:
        first = self.boundary_face(axis, True) if high else 0
        return range(first, first + GHOST)

    def position(self, cells: Array, axis: int) -> Array:
        """The index along `axis` of each flat index."""
        return cells // self.strides[axis] % len(self.centres[axis])

    def _metrics(self) -> Array:
        lines = max(self.shape[:2])
        table = np.ones((len(AXES), 2, 8, lines, self.shape[2]), REAL)
        for axis in AXES:
            edges, centres = self.edges[axis], self.centres[axis]
            staggered_faces = np.concatenate([[2 * edges[0] - centres[0]], centres])
            for staggered, (nodes, faces) in enumerate([(centres, edges), (edges[:-1], staggered_faces)]):
                values = _line_metrics(nodes, faces)
                if axis == X:
                    table[axis, staggered] = values[:, None, :]
                else:
                    table[axis, staggered, :, : len(nodes)] = values[:, :, None]
        return table.reshape(-1, lines, self.shape[2])

    def _open_cells_and_faces(self) -> None:
        # Ghosts beyond the domain take the place of the last real cell, and so inherit its solid.
        x, y = (np.clip(self.centres[axis], *self.domain.grid.centres(axis)[[0, -1]]) for axis in (X, Y))
        tops = solid_heights(self.domain.obstacles, x, y).transpose(0, 2, 1)[..., None]
        self.cube(self.fluid)[...] = self.centres[Z] > tops[0]
        for axis, high in self.sides("slip", "wall"):
            for position in self.ghost_layers(axis, high):
                self.layer(self.fluid, axis, position)[...] = 0
        for axis, stride in enumerate(self.strides):
            self.open[axis, stride:] = self.fluid[stride:] * self.fluid[:-stride]
            self.layer(self.open[axis], axis, 0)[...] = 0
            if axis != Z:
                self.cube(self.open[axis])[...] *= self.centres[Z] > tops[1 + axis]


def with_ghost_edges(edges: Array) -> Array:
    steps = np.arange(1, GHOST + 1)
    return np.concatenate(
        [edges[0] - (edges[1] - edges[0]) * steps[::-1], edges, edges[-1] + (edges[-1] - edges[-2]) * steps]
    )


def _line_metrics(nodes: Array, faces: Array) -> Array:
    """The members of mesh.pxd's Line, in its order."""
    gap = np.diff(nodes, prepend=2 * nodes[0] - nodes[1])
    width, after = np.diff(faces), nodes - faces[:-1]
    before = gap - after
    bend_before, bend_after = (before * after / (gap + np.roll(gap, shift)) for shift in (1, -1))
    return np.array([1 / gap, 1 / width, width, before, after, before / gap, bend_before, bend_after])
