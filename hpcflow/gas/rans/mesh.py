"""One rank's block of the gas grid: its distances, and its open cells and faces."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.domain import AXES, Domain, X, Y, Z
from hpcflow.gas.rans.layout import INSIDE, LANES, Layout, padded
from hpcflow.parallel.blocks import GHOST, Block, Span
from hpcflow.parallel.team import Team
from hpcflow.site.air_grid import midpoints
from hpcflow.site.air_space import solid_heights


class Mesh(Layout):
    def __init__(self, domain: Domain, team: Team) -> None:
        self.domain, self.team = domain, team
        nx, ny, nz = domain.grid.shape
        super().__init__(Block.split(team, nx, ny, "gas.grid.cell"), nz + 2 * GHOST)
        self.spans = (self.block.x, self.block.y, Span((0, nz), 0))
        self.vector_size = self.block.y.count * nz * self.stored[2]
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
        self.like = self._like_planes()

    def cube(self, field: Array) -> Array:
        """A view indexed [x, y, z], ghosts included."""
        return self.unpadded(field).transpose(2, 0, 1)

    def owned(self, field: Array) -> Array:
        return self.cube(field)[INSIDE, INSIDE, INSIDE]

    def layer(self, field: Array, axis: int, position: int) -> Array:
        """A view of one plane across `axis`. Across x and y, its last index is z."""
        return self.cube(field)[(slice(None),) * axis + (position,)]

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
        return cells // self.strides[axis] % self.stored[(2, 0, 1)[axis]]

    def vector_rows(self, cells: Array) -> Array:
        """Where owned cells lie in a PETSc vector."""
        i, j, k = (self.position(cells, axis) for axis in AXES)
        return ((j - GHOST) * self.spans[Z].count + k - GHOST) * self.stored[2] + i

    def _metrics(self) -> Array:
        table = self.zeros(len(AXES), 2, 8, padded(max(self.stored)) + 2 * LANES)
        for axis in AXES:
            edges, centres = self.edges[axis], self.centres[axis]
            staggered_faces = np.concatenate([[2 * edges[0] - centres[0]], centres])
            for staggered, (nodes, faces) in enumerate([(centres, edges), (edges[:-1], staggered_faces)]):
                table[axis, staggered, :, LANES : LANES + len(nodes)] = _line_metrics(nodes, faces)
        return table.reshape(-1, table.shape[-1])

    def _like_planes(self) -> Array:
        masks = [mask.reshape(self.stored) for mask in (self.fluid, *self.open)]
        is_same = [
            all(np.array_equal(mask[j], mask[j + 1]) for mask in masks) for j in range(self.stored[0] - 1)
        ]
        like = np.arange(self.stored[0])
        for j in range(3, len(like) - 1):
            like[j] = like[j - 1] if all(is_same[j - 3 : j + 1]) else j
        return like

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
