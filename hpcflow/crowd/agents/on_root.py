"""Lets a crowd that works on one rank take part in a run on many."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hpcflow.coupling import Bounds, Counts, Crowd, Hazard
from hpcflow.fields import Frame, Patch, Tracks
from hpcflow.parallel.blocks import Block
from hpcflow.parallel.team import Team


class OnRoot(Crowd):
    def __init__(self, build: Callable[[], Crowd], team: Team) -> None:
        self._team, self._crowd = team, None

        def start() -> tuple[int, int]:
            self._crowd = build()
            x, y = self._crowd.maps().edges
            return len(x) - 1, len(y) - 1

        self._patches = team.gather(Block.split(team, *team.on_root(start), "crowd.cell").owned)

    def _ask(self, method: str, *arguments: Any) -> Any:
        return self._team.on_root(lambda: getattr(self._crowd, method)(*arguments))

    def _shared_out(self, method: str) -> Frame:
        whole = getattr(self._crowd, method)() if self._crowd else None
        return self._team.scatter([_part_of(whole, where) for where in self._patches] if whole else [])

    def bounds(self) -> Bounds | None:
        return self._crowd.bounds() if self._crowd else None

    def advance(self, time: float, hazard: Hazard | None) -> None:
        self._ask("advance", time, hazard)
        self.steps = self._team.from_root(self._crowd.steps if self._crowd else 0)

    def counts(self) -> Counts:
        return self._ask("counts")

    def outcomes(self) -> dict[str, Any]:
        return self._ask("outcomes")

    def head_count(self, time: float) -> float:
        return self._ask("head_count", time)

    def effort(self) -> dict[str, float]:
        return self._ask("effort")

    def frame(self) -> Frame:
        return self._shared_out("frame")

    def maps(self) -> Frame:
        return self._shared_out("maps")

    def new_tracks(self) -> Tracks | None:
        return self._crowd.new_tracks() if self._crowd else None

    def roll(self) -> dict[str, list]:
        return self._crowd.roll() if self._crowd else {}

    def record(self) -> dict[str, Any]:
        return self._crowd.record() if self._crowd else {}

    def restore(self, record: dict[str, Any]) -> None:
        self._ask("restore", record)


def _part_of(frame: Frame, where: Patch) -> Frame:
    fields, constants = (
        {name: array[where] for name, array in arrays.items()} for arrays in (frame.fields, frame.constants)
    )
    return replace(frame, where=where, fields=fields, constants=constants)
