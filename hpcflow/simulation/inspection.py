"""Everything that can be learnt about a case without running it."""

import math

from hpcflow.case import Case
from hpcflow.case.gas import RansGas
from hpcflow.case.shapes import place_text
from hpcflow.parallel.team import alone
from hpcflow.simulation.models import build_crowd, build_hazard
from hpcflow.simulation.sizes import RANK_BYTES, check_fits, sizes_of


def inspect_case(case: Case) -> list[str]:
    """Raises what a run would raise before its first step, and otherwise describes the case."""
    sizes = sizes_of(case)
    lines = [case.title] if case.title else []
    bounds = case.site.geometry.bounds
    lines.append(f"{'Site':12}from {place_text(*bounds[:2])} to {place_text(*bounds[2:])} m")
    if case.site.origin:
        lines[-1] += ", with (0, 0) at longitude {} and latitude {}".format(*case.site.origin)
    for name, shape in (("Gas grid", sizes.gas_shape), ("Crowd grid", sizes.crowd_shape)):
        if shape:
            lines.append(f"{name:12}{' × '.join(map(str, shape))} = {math.prod(shape):,} cells")
    memory = sizes.gas_bytes + sizes.crowd_bytes
    lines.append(
        f"{'Memory':12}about {memory / 1e6:,.0f} MB in all, and {RANK_BYTES / 1e6:.0f} MB more for each rank"
    )
    check_fits(
        case, computes_gas=not isinstance(case.gas, RansGas), share=1
    )  # RANS may be meant for a cluster
    if not isinstance(case.gas, RansGas):
        build_hazard(case, alone(), None, None)
    else:
        from hpcflow.gas.rans.siting import check_siting

        lines.append(f"{'Release':12}{check_siting(case):,.6g} m³ of pure gas")
    if crowd := build_crowd(case, alone()):
        lines.append(f"{'People':12}{crowd.head_count(case.duration):,.0f}")
        lines.append(f"{'Exits':12}{', '.join(case.site.exits)}")
    return lines
