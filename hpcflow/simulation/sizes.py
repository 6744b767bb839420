"""How large a case is, found before anything large is allocated."""

import os
from dataclasses import dataclass

from hpcflow.case import Case
from hpcflow.case.crowd import AgentCrowd
from hpcflow.case.gas import RansGas
from hpcflow.case.smoke import SmokeGas
from hpcflow.errors import InputError
from hpcflow.site.air_grid import build_air_grid
from hpcflow.site.floor import floor_shape

GAS_BYTES, CROWD_BYTES, STREAM_BYTES, RANK_BYTES = (
    480,
    130,
    45,
    130e6,
)  # per cell, and for Python with its libraries
MAX_ROWS = 10_000_000


@dataclass(frozen=True)
class Sizes:
    gas_shape: tuple[int, ...] = ()
    gas_bytes: float = 0
    crowd_shape: tuple[int, ...] = ()
    crowd_bytes: float = 0


def sizes_of(case: Case, computes_gas: bool = True) -> Sizes:
    gas_shape, gas_bytes, crowd_shape, crowd_bytes = (), 0.0, (), 0.0  # type: tuple[int, ...], float, tuple[int, ...], float
    if isinstance(case.gas, RansGas) and computes_gas:
        grid = build_air_grid(case.site, case.gas)
        gas_shape, gas_bytes = grid.shape, GAS_BYTES * grid.cells
    if isinstance(case.gas, SmokeGas) and computes_gas:
        nx, ny = gas_shape = floor_shape(case.site, case.gas.cell)
        gas_bytes = CROWD_BYTES * float(nx) * ny
    if case.crowd:
        nx, ny = crowd_shape = floor_shape(case.site, case.crowd.cell)
        crowd_bytes = (
            float(nx) * ny * (CROWD_BYTES + STREAM_BYTES * (len(case.crowd.groups) + len(case.crowd.inflows)))
        )
    return Sizes(gas_shape, gas_bytes, crowd_shape, crowd_bytes)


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
    needed = share * (sizes.gas_bytes + sizes.crowd_bytes)
    available = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed > available:
        gas_key = "gas.grid.cell" if isinstance(case.gas, RansGas) else "gas.cell"
        key = gas_key if sizes.gas_bytes > sizes.crowd_bytes else "crowd.cell"
        raise InputError(
            f"{key}: the grids need {needed / 1e9:.3g} GB on this machine, which has {available / 1e9:.3g} GB; "
            "use larger cells or more nodes"
        )
    for key in ("interval", "floor_interval", "volume_interval"):
        if case.duration > MAX_ROWS * (getattr(case.output, key) or case.duration):
            raise InputError(
                f"output.{key}: gives more than {MAX_ROWS:,} outputs; raise it, or shorten duration"
            )
