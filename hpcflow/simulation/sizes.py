"""How large a case is, found before anything large is allocated."""

import math
import os
from dataclasses import dataclass

from hpcflow.case import Case
from hpcflow.case.crowd import AgentCrowd, CrowdTable
from hpcflow.case.gas import RansGas
from hpcflow.case.people import Group, Inflow
from hpcflow.case.smoke import SmokeGas
from hpcflow.case.values import schedule_total
from hpcflow.crowd.dose import Dose
from hpcflow.errors import InputError
from hpcflow.site.air_grid import build_air_grid
from hpcflow.site.floor import floor_shape

GAS_BYTES, FLOOR_BYTES, STREAM_BYTES, LAYER_BYTES = 450, 130, 15, 32  # for each cell
AGENT_BYTES, RANK_BYTES = 1000, 130e6  # the second for Python and its libraries
MAX_ROWS, MAX_STEPS, MAX_OUTPUT_BYTES = 10**7, 10**8, 10**13


@dataclass
class Sizes:
    gas_shape: tuple[int, ...] = ()
    gas_bytes: float = 0
    crowd_shape: tuple[int, ...] = ()
    crowd_bytes: float = 0
    agents: float = 0


def sizes_of(case: Case, computes_gas: bool = True) -> Sizes:
    sizes = Sizes()
    if isinstance(case.gas, RansGas) and computes_gas:
        sizes.gas_shape = build_air_grid(case.site, case.gas).shape
        sizes.gas_bytes = GAS_BYTES * math.prod(sizes.gas_shape)
    if isinstance(case.gas, SmokeGas) and computes_gas:
        sizes.gas_shape = floor_shape(case.site, case.gas.cell)
        sizes.gas_bytes = FLOOR_BYTES * math.prod(sizes.gas_shape)
    if crowd := case.crowd:
        has_agents = isinstance(crowd, AgentCrowd)
        sizes.crowd_shape = floor_shape(case.site, min(crowd.cell, 0.5) if has_agents else crowd.cell)
        sizes.agents = _most_people(crowd, case.duration) if has_agents else 0
        kinds = {
            (str(one.exits), one.max_speed, repr(getattr(one, "delay", 0))) for one in crowd.everyone.values()
        }
        layers = 0 if has_agents else Dose(case.gas, crowd.response.toxic_load).depth
        per_cell = FLOOR_BYTES + len(kinds) * (STREAM_BYTES + LAYER_BYTES * layers)
        sizes.crowd_bytes = per_cell * math.prod(sizes.crowd_shape) + AGENT_BYTES * sizes.agents
    return sizes


def _most_people(crowd: CrowdTable, duration: float) -> float:
    def placed(group: Group) -> float:
        return len(group.positions or []) or group.count or (group.density or 0) * group.geometry.area

    def arriving(inflow: Inflow) -> float:
        return inflow.geometry.length * schedule_total(inflow.flux, duration)

    return sum(map(placed, crowd.groups.values())) + sum(map(arriving, crowd.inflows.values()))


def useful_ranks(case: Case, computes_gas: bool) -> int:
    """More ranks than this would spend their time on messages."""
    sizes = sizes_of(case, computes_gas)
    if len(sizes.gas_shape) < 3 and isinstance(case.crowd, AgentCrowd | None):
        return 1
    columns = min((shape[0] * shape[1] for shape in (sizes.gas_shape, sizes.crowd_shape) if shape), default=0)
    return max(1, columns // (100 if len(sizes.gas_shape) == 3 else 10_000))


def check_fits(case: Case, computes_gas: bool, share: float) -> None:
    """`share` is the part of the run that this machine holds."""
    sizes = sizes_of(case, computes_gas)
    _check_memory(case, sizes, share)
    _check_steps(case)
    _check_output(case, sizes)


def _check_memory(case: Case, sizes: Sizes, share: float) -> None:
    parts = {
        "gas.grid.cell" if isinstance(case.gas, RansGas) else "gas.cell": sizes.gas_bytes,
        "crowd.cell": sizes.crowd_bytes - AGENT_BYTES * sizes.agents,
        "crowd": AGENT_BYTES * sizes.agents,
    }
    needed, available = share * sum(parts.values()), os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed > available:
        key = max(parts, key=lambda name: parts[name])
        what, fix = (
            ("the agents", "fewer, or a continuum")
            if key == "crowd"
            else ("the grids", "larger cells or more nodes")
        )
        raise InputError(
            f"{key}: {what} need {needed / 1e9:.3g} GB on this machine, which has {available / 1e9:.3g} GB; use {fix}"
        )


def _check_steps(case: Case) -> None:
    rates = [1.0]  # steps in a second, at the least
    if crowd := case.crowd:
        rates += [2 * (one.max_speed or crowd.max_speed) / crowd.cell for one in crowd.everyone.values()]
    if isinstance(gas := case.gas, RansGas):
        speed = gas.wind.speed or max(row[1] for row in gas.wind.table or [[0, 0]]) if gas.wind else 0
        rates.append(max(speed / gas.grid.cell, 0.5) / gas.courant)
    if (steps := case.duration * max(rates)) > MAX_STEPS:
        raise InputError(
            f"duration: needs at least {steps:.3g} steps, and the limit is {MAX_STEPS:,}; shorten it, or use larger cells"
        )


def _check_output(case: Case, sizes: Sizes) -> None:
    output = case.output
    frames = {  # the interval, and about the bytes of each
        "interval": (output.interval, 100),
        "floor_interval": (output.floor_interval, 8 * math.prod(sizes.crowd_shape)),
        "volume_interval": (output.volume_interval or case.duration, 28 * math.prod(sizes.gas_shape)),
        "trajectory_interval": (output.trajectory_interval or output.interval, 60 * sizes.agents),
    }
    for key, (interval, size) in frames.items():
        if (count := case.duration / interval) > MAX_ROWS or count * size > MAX_OUTPUT_BYTES:
            excess = f"{MAX_ROWS:,} outputs" if count > MAX_ROWS else f"{MAX_OUTPUT_BYTES / 1e12:g} TB"
            raise InputError(f"output.{key}: gives more than {excess}; raise it, or shorten duration")
