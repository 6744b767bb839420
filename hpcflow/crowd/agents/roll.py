"""The table of each person's fate."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import AgentCrowd
from hpcflow.crowd.agents.harm import Harm
from hpcflow.crowd.agents.people import FALLEN, OUT
from hpcflow.crowd.agents.plan import Plan

FATES = {FALLEN: "incapacitated", OUT: "evacuated"}


def roll_of(everyone: Array, crowd: AgentCrowd, plan: Plan, harm: Harm) -> dict[str, list]:
    people, names = everyone[np.argsort(everyone["id"])], [*crowd.groups, *crowd.inflows]
    states = people["state"].tolist()
    return {
        "id": people["id"].tolist(),
        "group": [names[number] for number in people["group"]],
        "informed": people["informed"].tolist(),
        "start_s": people["start"].tolist(),
        "fate": [FATES.get(state, "inside") for state in states],
        "exit": [plan.exit_names[number] if number >= 0 else None for number in people["exit"]],
        "time_s": [
            time if state in FATES else None
            for time, state in zip(people["ended"].tolist(), states, strict=True)
        ],
        "x": (people["x"] + plan.origin[0]).round(3).tolist(),
        "y": (people["y"] + plan.origin[1]).round(3).tolist(),
        "peak_concentration": people["peak"].tolist(),
        "dose": people["dose"].tolist(),
        "toxic_load": people["loads"][:, 0].tolist() if harm.dose.is_tracked else [None] * len(people),
    }
