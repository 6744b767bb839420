"""Builds the hazard and the crowd that a case asks for. A new model is added here.

Each is imported only when it is wanted, which keeps the start quick.
"""

from pathlib import Path

from hpcflow.case import Case
from hpcflow.case.crowd import HybridCrowd, MultiphaseCrowd, SocialForceCrowd
from hpcflow.case.gas import RansGas, UniformGas
from hpcflow.case.smoke import SmokeGas
from hpcflow.coupling import Bounds, Crowd, Hazard
from hpcflow.crowd.agents.on_root import OnRoot
from hpcflow.parallel.team import Team
from hpcflow.simulation.replay import open_recording


def build_hazard(case: Case, team: Team, gas_from: Path | None, wanted: Bounds | None) -> Hazard | None:
    if gas_from:
        return open_recording(case, gas_from, wanted)
    if isinstance(case.gas, UniformGas):
        from hpcflow.gas.uniform import UniformHazard

        return UniformHazard(case.gas)
    if isinstance(case.gas, SmokeGas):
        from hpcflow.gas.smoke.hazard import SmokeHazard

        return SmokeHazard(case.site, case.gas, case.seed, team)
    if isinstance(case.gas, RansGas):
        from hpcflow.gas.rans.hazard import RansHazard
        from hpcflow.gas.rans.siting import check_siting

        check_siting(case)
        return RansHazard(case.site, case.gas, team, wanted)
    return None


def build_crowd(case: Case, team: Team) -> Crowd | None:
    crowd = case.crowd
    if isinstance(crowd, SocialForceCrowd):
        from hpcflow.crowd.agents.social_force import SocialForce

        return OnRoot(lambda: SocialForce(case, crowd), team)
    if isinstance(crowd, HybridCrowd):
        from hpcflow.crowd.agents.hybrid import Hybrid

        return OnRoot(lambda: Hybrid(case, crowd), team)
    if isinstance(crowd, MultiphaseCrowd):
        from hpcflow.crowd.multiphase.crowd import Multiphase

        return Multiphase(case.site, crowd, team, case.gas, case.seed)
    if crowd:
        from hpcflow.crowd.continuum.crowd import Continuum

        return Continuum(case.site, crowd, team, case.gas)
    return None
