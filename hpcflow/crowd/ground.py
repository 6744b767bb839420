"""One rank's block of the floor, with its exits, as the crowd kernels read it."""

import numpy as np
from shapely.geometry.base import BaseGeometry

from hpcflow.arrays import Array
from hpcflow.case.shapes import parts, place_of
from hpcflow.case.site import Site
from hpcflow.crowd.speed_laws import SpeedLaw
from hpcflow.errors import InputError
from hpcflow.parallel.blocks import GHOST, Block, interior
from hpcflow.parallel.team import Team
from hpcflow.site.floor import Floor

DOOR_REACH = 2.0  # enough that the door's width, and not the angle of approach, sets its flow
AREA_EXIT_WIDTH = 4.0  # cells, for a whole cell: more than can walk in


class Ground:
    """A face's `width` caps its flow. Its `reach` is the breadth of floor that feeds it, so that a narrow
    gap does not slow a lone walker."""

    def __init__(self, site: Site, cell: float, law: SpeedLaw, team: Team) -> None:
        self.floor, self.cell, self.law, self.team = Floor(site, cell), cell, law, team
        self.block = Block.split(team, self.floor.nx, self.floor.ny, "crowd.cell")
        self.rows, self.columns = (
            range(span.start - GHOST, span.stop + GHOST) for span in (self.block.y, self.block.x)
        )
        self.x = self.floor.origin[0] + cell * (np.array(self.columns) + 0.5)
        self.y = self.floor.origin[1] + cell * (np.array(self.rows) + 0.5)
        window = self.floor.window(self.rows, self.columns)
        self.area, self.width = window.area, window.width
        self.ease = (self.area > 0).astype(np.float32)
        for name, zone in site.zones.items():
            if not self.total(covered := self.cover(zone.geometry)):
                raise InputError(
                    f"site.zones.{name}: at {place_of(zone.geometry)} it covers no floor; move it"
                )
            share = np.minimum(covered / np.maximum(self.area, 1e-9), 1)
            self.ease = np.minimum(self.ease, 1 / (1 + share * (1 / zone.speed_factor - 1)), dtype=np.float32)
        self.is_owned = np.zeros(self.block.shape, bool)
        interior(self.is_owned)[...] = True
        self.everywhere = np.tile(np.array([0, self.block.shape[1]], np.intc), (self.block.shape[0], 1))
        self._place_exits(site)
        self.reach = self._reach(window.is_door)

    def _reach(self, is_door: Array) -> Array:
        slanted_exit = np.zeros(self.block.shape, bool)  # its cell has more than one side to fill
        slanted_exit.flat[self.exit_cells] = self.exit_widths.sum(axis=0) > 1.001 * np.minimum(
            self.area.flat[self.exit_cells], 1
        )
        is_door = is_door | np.stack(
            [slanted_exit | np.roll(slanted_exit, 1, axis) for axis in (1, 0)], axis=1
        )
        narrower = np.stack([np.minimum(self.area, np.roll(self.area, 1, axis)) for axis in (1, 0)], axis=1)
        reach = np.where(is_door, DOOR_REACH * np.maximum(self.width, 1), np.maximum(self.width, narrower))
        return (reach * (self.width > 0)).astype(np.float32)

    def along(self, geometry: BaseGeometry) -> Array:
        return self.floor.lengths(geometry, self.rows, self.columns)

    def cover(self, geometry: BaseGeometry) -> Array:
        return self.floor.cover(geometry, self.rows, self.columns)

    def total(self, values: Array) -> float:
        return self.team.sum(interior(values).sum())

    def _place_exits(self, site: Site) -> None:
        """Cells with an exit get a slot; `exit_widths[exit, slot]` is each exit's width there."""
        found = []
        for name, way_out in site.exits.items():
            widths = self.along(way_out.geometry)
            if parts(way_out.geometry, 2):
                widths += AREA_EXIT_WIDTH * self.cover(way_out.geometry)
            if not self.total(widths):
                gap = way_out.geometry.distance(self.floor.walkable)
                raise InputError(
                    f"site.exits.{name}: at {place_of(way_out.geometry)} it touches no floor; "
                    + (f"move it {gap:.3g} m, onto a wall or the floor" if gap else "lay it along a wall")
                )
            found.append((np.flatnonzero(widths), widths[widths > 0]))
        self.exit_names = list(site.exits)
        self.exit_cells = np.unique(np.concatenate([cells for cells, _ in found]))
        self.exit_widths = np.zeros((len(found), len(self.exit_cells)))
        for row, (cells, widths) in zip(self.exit_widths, found, strict=True):
            row[np.searchsorted(self.exit_cells, cells)] = widths
