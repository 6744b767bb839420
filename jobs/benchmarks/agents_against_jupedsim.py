"""The social-force model against JuPedSim's, on one core, and how its cost grows with the head count.

.venv/bin/pip install --no-deps jupedsim deprecated wrapt
.venv/bin/python jobs/benchmarks/agents_against_jupedsim.py     (about a minute)
"""

import tempfile
import time
from pathlib import Path

import jupedsim
import numpy as np
import shapely
from common import machine, timed_run

from hpcflow import load_case
from hpcflow.case.crowd import SocialForceCrowd
from hpcflow.crowd.agents.social_force import SocialForce

STEP, STEPS = 0.01, 300  # s: JuPedSim's default


def hall(people: int) -> tuple[float, list[list[float]]]:
    """A square with one person per m², all of whom head for the east wall."""
    side = round(people**0.5)
    spots = np.mgrid[:side, :side].reshape(2, -1).T + 1
    return side + 10.0, (spots + np.random.default_rng(0).uniform(-0.15, 0.15, spots.shape)).tolist()


def ours(people: int, step: float = STEP) -> float:
    """µs for each person and step."""
    side, spots = hall(people)
    site = {"rectangle": [0, 0, side, side], "exits": {"east": {"line": [[side, 0], [side, side]]}}}
    settings = {"model": "social-force", "time_step": step, "groups": {"all": {"positions": spots}}}
    case = load_case("platform", {"site": site, "crowd": settings})
    assert isinstance(case.crowd, SocialForceCrowd)
    crowd = SocialForce(case, case.crowd)
    start = time.perf_counter()
    crowd.advance(step * STEPS, None)
    return 1e6 * (time.perf_counter() - start) / crowd.person_steps


def theirs(people: int) -> float:
    side, spots = hall(people)
    simulation = jupedsim.Simulation(
        model=jupedsim.SocialForceModel(), geometry=shapely.box(0, 0, side, side), dt=STEP
    )
    stage = simulation.add_exit_stage(shapely.box(side - 1, 0, side, side))
    journey = simulation.add_journey(jupedsim.JourneyDescription([stage]))
    for spot in spots:
        simulation.add_agent(
            jupedsim.SocialForceModelAgentParameters(
                position=tuple(spot), journey_id=journey, stage_id=stage, radius=0.2, desired_speed=1.34
            )
        )
    start = time.perf_counter()
    simulation.iterate(STEPS)
    return 1e6 * (time.perf_counter() - start) / (STEPS * len(spots))


print(machine())
peer = theirs(10_000)
small, large = np.median([(ours(10_000), ours(100_000)) for _ in range(5)], axis=0)
print(
    f"10,000 agents, µs each per step: JuPedSim {peer:.2f}, hpcflow {small:.3f}; {peer / small:.1f} times faster"
)
print(f"100,000 agents cost {10 * large / small:.1f} times as much")
with tempfile.TemporaryDirectory() as scratch:
    seconds, _ = timed_run("smoke-room", Path(scratch), 1, "crowd.groups.occupants.count=200")
print(f"The smoke room with 200 people: {seconds:.2f} s with start-up")
