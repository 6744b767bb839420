"""Builds the hazard and the crowd that a case asks for. A new model is added here."""

from pathlib import Path

from hpcflow.case import Case
from hpcflow.case.gas import RansGas, UniformGas
from hpcflow.coupling import Crowd, Hazard
from hpcflow.gas.uniform import UniformHazard
from hpcflow.parallel.team import Team
from hpcflow.simulation.replay import open_recording


def build_hazard(case: Case, team: Team, gas_from: Path | None) -> Hazard | None:
    if gas_from:
        return open_recording(case, gas_from)
    if isinstance(case.gas, UniformGas):
        return UniformHazard(case.gas)
    if isinstance(case.gas, RansGas):
        from hpcflow.gas.rans.hazard import RansHazard  # PETSc takes a while to load
        from hpcflow.gas.rans.siting import check_siting

        check_siting(case)
        return RansHazard(case.site, case.gas, team)
    return None


def build_crowd(case: Case, team: Team) -> Crowd | None:
    if case.crowd is None:
        return None
    from hpcflow.crowd.continuum.crowd import Continuum

    return Continuum(case.site, case.crowd, team, case.gas.chemical if case.gas else None)
