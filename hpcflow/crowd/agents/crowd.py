"""What both agent models share: arrivals, the gas, the routes and the exits, ten times a second."""

from abc import abstractmethod
from typing import Any

import numpy as np

from hpcflow.arrays import Array, packed, unpacked
from hpcflow.case import Case
from hpcflow.case.crowd import AgentCrowd
from hpcflow.case.values import schedule_end
from hpcflow.coupling import CROWDED, Counts, Crowd, Hazard
from hpcflow.crowd.agents.harm import Harm
from hpcflow.crowd.agents.people import FALLEN, MOVING, PERSON, STANDING, WAITING, People
from hpcflow.crowd.agents.placing import Entrance, place_group
from hpcflow.crowd.agents.plan import Plan
from hpcflow.crowd.agents.roll import roll_of
from hpcflow.crowd.agents.ways import Ways
from hpcflow.crowd.dose import HARMS
from hpcflow.crowd.response import Exposure
from hpcflow.errors import InputError, RunError
from hpcflow.fields import Frame, Tracks
from hpcflow.kernels import choices
from hpcflow.kernels.costs import crossing_cost
from hpcflow.kernels.nodes import deposit
from hpcflow.parallel.blocks import interior

TICKS = 10  # in a second
TICK = 1 / TICKS
SURVEY_TICKS = 5  # between fresh routes and maps
DODGE_TICKS = 5


class Agents(Crowd):
    """Works on one rank; see on_root.py."""

    kernel_radius = 1.5  # m
    person_steps = 0

    def __init__(self, case: Case, settings: AgentCrowd) -> None:
        self.seed, self._settings = case.seed % 2**63, settings
        self.plan = plan = Plan(case.site, settings)
        self.ways, self.harm = Ways(case.site, settings, plan), Harm(settings, case.gas, plan)
        self.exposure = Exposure(plan.x + plan.origin[0], plan.y + plan.origin[1], self.harm.effects)
        self._entrances = [
            Entrance(name, inflow, settings, plan) for name, inflow in settings.inflows.items()
        ]
        self._ticks, self._time, self._born = 0, 0.0, 0
        self.people = People(plan, settings, self._place_groups())
        self._placed, self._gone = self._born, [np.empty(0, PERSON)]
        self._left, self._harm_of_leavers = np.zeros(len(plan.exit_names), int), np.zeros(len(HARMS))
        self.density = np.zeros((2, *plan.ease.shape))  # of those who can move, and of the fallen
        self.peaks = {
            name: np.zeros(plan.ease.shape, np.float32) for name in ("peak_density", "crowded_time")
        }
        self._track_ticks = int(
            np.ceil((case.output.trajectory_interval or case.output.interval) * TICKS - 1e-9)
        )
        self._refuse_trapped()
        self.track_afresh()

    @abstractmethod
    def route_costs(self, time: float) -> list[list[Array]] | None:
        """For `Ways.solve`, from `density` and `exposure`. None if the last ones still hold."""

    @abstractmethod
    def move(self, tick: int) -> None:
        """Everyone on the floor, through one tick."""

    def _named(self, people: Array, group: int) -> Array:
        people["id"], people["group"] = self._born + 1 + np.arange(len(people)), group
        people["route"] = self.ways.route_of_group[group]
        self._born += len(people)
        return people

    def _place_groups(self) -> Array:
        everyone = np.empty(0, PERSON)
        for number, (name, group) in enumerate(self._settings.groups.items()):
            taken = np.column_stack([everyone["x"], everyone["y"]])
            random = np.random.default_rng([self.seed, number])
            everyone = np.append(
                everyone,
                self._named(place_group(name, group, self._settings, self.plan, taken, random), number),
            )
        return everyone

    def _refuse_trapped(self) -> None:
        probes = [self.people.on_floor]
        for number, entrance in enumerate(self._entrances, len(self._settings.groups)):
            probes.append(at_line := np.zeros(len(entrance.spots), PERSON))
            at_line["x"], at_line["y"] = entrance.spots.T
            at_line["group"], at_line["route"] = number, self.ways.route_of_group[number]
        everyone = np.concatenate(probes)
        everyone["state"], everyone["informed"] = MOVING, True
        self.ways.solve([[self.cost(speed, self.ways.wall_cost)] for speed in self.ways.speeds])
        if (lost := self.ways.steer(everyone)) >= 0:
            key, (x, y) = list(self._settings.everyone)[everyone["group"][lost]], everyone[["x", "y"]][lost]
            raise InputError(
                f"crowd.{key}: people at {self.plan.place_text(x, y)} have no way to any of their exits that is wide "
                "enough for a body; open a door, add an exit, or leave that place out of the shape"
            )

    def cost(self, speed: float, slowness: Array) -> Array:
        plan, exposure, cost = self.plan, self.exposure, np.empty_like(self.plan.ease)
        avoidance = plan.cell * exposure.effects.avoidance
        crossing_cost(slowness, plan.ease, exposure.pace, exposure.gas, plan.cell / speed, avoidance, cost)
        return cost

    def advance(self, time: float, hazard: Hazard | None) -> None:
        while self._ticks + 1 <= time * TICKS + 1e-6:
            self._tick(self._ticks / TICKS, hazard)
            self._ticks += 1
            self._track()
        self._time = time

    def _tick(self, time: float, hazard: Hazard | None) -> None:
        people, field = self.people, hazard.field(time + TICK / 2) if hazard else None
        self._admit(time)
        self.harm.expose(people.everyone, field, time, TICK)
        on_floor = people.on_floor
        on_floor["state"][(on_floor["state"] == STANDING) & (on_floor["start"] <= time + TICK / 2)] = MOVING
        exits_changed = self.ways.update(time)
        if self._ticks % SURVEY_TICKS == 0 or exits_changed:
            if field:
                self.exposure.update(
                    field, np.tile(np.array([0, len(self.plan.x)], np.intc), (len(self.plan.y), 1))
                )
            self._survey(time)
        self.move(self._ticks)
        self.ways.let_out(on_floor, time + TICK, TICK)
        if len(leavers := people.sort()):
            self._gone.append(leavers)
            self._left += np.bincount(leavers["exit"], minlength=len(self._left))
            self._harm_of_leavers += self.harm.harms(leavers, time) if self.harm.dose.is_tracked else 0

    def _admit(self, time: float) -> None:
        people, first = self.people, len(self._settings.groups)
        for number, entrance in enumerate(self._entrances, first):
            random = np.random.default_rng([self.seed, number, self._ticks])
            if len(newcomers := entrance.newcomers(time, (self._ticks + 1) / TICKS, random)):
                people.everyone = np.concatenate([people.everyone, self._named(newcomers, number)])
            everyone = people.everyone
            if len(queue := np.flatnonzero((everyone["state"] == WAITING) & (everyone["group"] == number))):
                spots = entrance.free_spots(everyone, len(queue), random)
                entering = queue[: len(spots)]
                everyone["x"][entering] = spots.real
                everyone["y"][entering] = spots.imag
                everyone["state"][entering] = MOVING
                people.sort()

    def _survey(self, time: float) -> None:
        deposit(self.plan, self.people.on_floor, self.kernel_radius, self.density)
        total = self.density.sum(axis=0)
        np.maximum(self.peaks["peak_density"], total, out=self.peaks["peak_density"], casting="same_kind")
        self.peaks["crowded_time"][(total > CROWDED) & (self.density[0] > 0.01)] += SURVEY_TICKS * TICK
        if costs := self.route_costs(time):
            self.ways.solve(costs)

    def find_way(self, tick: int, is_choosing: bool) -> None:
        """Those who know the way, or see an exit, turn towards it."""
        if is_choosing:
            choices.look_for_exits(self.plan, self.ways.goals, self.people.on_floor)
        self.ways.steer(self.people.on_floor)
        choices.dodge(self.seed, tick // DODGE_TICKS, TICK, self.people.on_floor)

    def choice_at(self, time: float, step: float) -> int | None:
        """The number of the choice that falls due in the step from `time`, if one does."""
        before, now = (
            int(np.floor(at / self._settings.choice_interval + 1e-6)) for at in (time - step, time)
        )
        return now if now > before else None

    def track_afresh(self) -> None:
        self._tracks: list[tuple[int, Array, Array]] = []
        self._track()

    def _track(self) -> None:
        if self._ticks % self._track_ticks == 0:
            people, (x, y) = self.people.on_floor, self.plan.origin
            rows = np.column_stack([people["x"] + x, people["y"] + y, people["ex"], people["ey"]])
            self._tracks.append((self._ticks // self._track_ticks, people["id"].copy(), rows))

    def new_tracks(self) -> Tracks:
        frames, self._tracks = self._tracks, []
        return Tracks(TICKS / self._track_ticks, self.plan.walkable, frames)

    def roll(self) -> dict[str, list]:
        everyone = np.concatenate([self.people.everyone, *self._gone])
        return roll_of(everyone, self._settings, self.plan, self.harm)

    def counts(self) -> Counts:
        everyone = self.people.everyone
        if not np.isfinite(everyone["vx"].sum() + everyone["vy"].sum()):
            raise RunError("someone's velocity is no longer finite")
        states = np.bincount(everyone["state"], minlength=WAITING + 1).astype(float).tolist()
        by_exit = dict(zip(self.plan.exit_names, self._left.astype(float).tolist(), strict=True))
        still_to_come = any(
            self._ticks / TICKS < schedule_end(inflow.flux) for inflow in self._settings.inflows.values()
        )
        return Counts(
            float(self._born),
            len(everyone) - states[FALLEN],
            states[FALLEN],
            states[WAITING],
            by_exit,
            still_to_come,
        )

    def outcomes(self) -> dict[str, Any]:
        return self.harm.dose.named(self._harm_of_leavers + self.harm.harms(self.people.everyone, self._time))

    def head_count(self, time: float) -> float:
        return self._placed + sum(entrance.arrived(time) for entrance in self._entrances)

    def effort(self) -> dict[str, float]:
        return {"route_solves": self.ways.router.solves, "person_steps": self.person_steps}

    def state(self) -> dict[str, Array]:
        """Arrays that a restart fills in place."""
        return self.peaks | {"left": self._left, "harm": self._harm_of_leavers}

    def record(self) -> dict[str, Any]:
        arrays = self.state() | {"everyone": self.people.everyone, "gone": np.concatenate(self._gone)}
        arrays |= {
            "room": self.ways.room,
            "potentials": self.ways.potentials,
            "potential_of": self.ways.potential_of,
        }
        return {name: packed(array) for name, array in arrays.items()} | {
            "clock": [self._ticks, self._time, self._born]
        }

    def restore(self, record: dict[str, Any]) -> None:
        self._ticks, self._time, self._born = record["clock"]
        for name, array in self.state().items():
            array[...] = unpacked(record[name])
        self.people.everyone, self._gone = unpacked(record["everyone"]), [unpacked(record["gone"])]
        self.people.sort()
        self.ways.update((self._ticks - 1) / TICKS)
        self.ways.room, self.ways.potentials, self.ways.potential_of = (
            unpacked(record[name]) for name in ("room", "potentials", "potential_of")
        )
        self._tracks = []

    def fields(self) -> dict[str, Array]:
        density = np.zeros_like(self.density)
        deposit(self.plan, self.people.on_floor, self.kernel_radius, density)
        return {"density": density[0], "incapacitated": density[1]}

    def frame(self) -> Frame:
        return self._frame(self.fields())

    def maps(self) -> Frame:
        return self._frame(self.peaks)

    def _frame(self, fields: dict[str, Array]) -> Frame:
        area = {"floor_area": (interior(self.plan.ease > 0) * self.plan.cell**2).astype(np.float32)}
        owned = {name: interior(values).astype(np.float32) for name, values in fields.items()}
        return Frame(self._time, self.plan.edges, (slice(None), slice(None)), owned, area)
