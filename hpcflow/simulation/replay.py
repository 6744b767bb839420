"""Decides whether a recorded gas run fits a case, and opens it."""

import os
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from hpcflow.case import Case
from hpcflow.case.gas import RansGas
from hpcflow.case.overrides import first_difference, shown
from hpcflow.case.smoke import SmokeGas
from hpcflow.coupling import Bounds
from hpcflow.errors import InputError
from hpcflow.gas.recorded import RecordedHazard
from hpcflow.gas.slices import Slices, patch_for
from hpcflow.results.folder import GAS
from hpcflow.results.runs import RunResults
from hpcflow.results.series import files_of


def gas_inputs(case: Case) -> dict[str, Any]:
    """Everything that the gas field depends on."""
    whole = case.to_dict()
    whole.get("gas", {}).pop("probit", None)
    return {
        "site": {key: value for key, value in whole["site"].items() if key not in ("exits", "zones")},
        "gas": whole.get("gas"),
        "seed": case.seed if isinstance(case.gas, SmokeGas) and case.gas.drift_spread else None,
    }


def check_recording(case: Case, folder: Path) -> RunResults:
    if not isinstance(case.gas, RansGas | SmokeGas):
        raise InputError('--gas-from: the case has no [gas] table with model = "rans" or "smoke" to replay')
    recording = RunResults(folder)
    if found := first_difference(gas_inputs(case), gas_inputs(recording.case)):
        key, ours, theirs = found
        raise InputError(
            f"{key}: is {shown(ours)} in this case but {shown(theirs)} in {folder}; "
            "make them agree, or run without --gas-from"
        )
    summary = recording.summary
    if summary["status"] != "finished":
        raise InputError(f'--gas-from {folder}: that run is "{summary["status"]}"; let it finish first')
    if summary["time"] < case.duration:
        raise InputError(
            f"duration: is {case.duration:g} s but the gas in {folder} ends at {summary['time']:g} s; "
            "shorten it, or extend that run"
        )
    return recording


def open_recording(case: Case, folder: Path, wanted: Bounds | None) -> RecordedHazard:
    recording = check_recording(case, folder)
    series = recording.fields(GAS)
    x, y = series.centres
    patch = patch_for(wanted, x, y)
    warnings = recording.summary.get("warnings", [])
    return RecordedHazard(
        Slices(x, y, series.at("air", patch=patch), patch),
        partial(series.frames, "concentration", patch=patch),
        recording.sensors,
        recording.budget,
        warnings,
    )


def share_recording(source: Path, folder: Path) -> None:
    """A replay's folder stands alone. Hard links make that free, and field files are never changed in place."""
    for path in files_of(source, GAS):
        draft = folder / f".{path.name}.draft"
        try:
            os.link(path, draft)
        except OSError:
            shutil.copyfile(path, draft)
        draft.replace(folder / path.name)
        draft.unlink(missing_ok=True)  # renaming a file onto another link to itself leaves both
