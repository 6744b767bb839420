"""Whether a case may be run into a folder, or carried on there."""

from pathlib import Path

from hpcflow.case import Case
from hpcflow.case.overrides import first_difference, shown
from hpcflow.errors import InputError
from hpcflow.results import folder as names
from hpcflow.results.runs import RunResults


def has_started(folder: Path) -> bool:
    return (folder / names.SUMMARY).exists() and (folder / names.CASE).exists()


def check_same_case(case: Case, folder: Path) -> None:
    stored = RunResults(folder).case
    ours, theirs = (version.to_dict() for version in (case, stored))
    if case.duration > stored.duration:
        ours["duration"] = stored.duration
    if found := first_difference(ours, theirs):
        key, new, old = found
        raise InputError(
            f"{key}: is {shown(new)} now but was {shown(old)} in {folder}; a resumed run may only have a longer "
            "duration, so undo the change or start afresh"
        )


def is_complete(case: Case, folder: Path) -> bool:
    if not has_started(folder):
        return False
    summary = names.read_summary(folder)
    return summary["status"] == "finished" and summary["duration"] >= case.duration


def check_folder(
    case: Case, folder: Path, gas_from: Path | None, resume: bool, overwrite: bool
) -> tuple[bool, Path | None]:
    """Returns whether the run is complete already, and the recording that it replays."""
    if resume and overwrite:
        raise InputError("--resume and --overwrite contradict each other; give one")
    if gas_from and gas_from.resolve() == folder.resolve():
        raise InputError("--gas-from: names the folder that this run would write; choose another for -o")
    names.check_writable(folder, resume or overwrite)
    if not (resume and has_started(folder)):
        return False, gas_from
    check_same_case(case, folder)
    return is_complete(case, folder), _gas_source(folder, gas_from)


def _gas_source(folder: Path, asked: Path | None) -> Path | None:
    """A replay carries on from the same recording, without being told again where it is."""
    stored = names.read_summary(folder).get("gas_from")
    if asked and not stored:
        raise InputError(
            f"--gas-from: the run in {folder} computes its own gas; resume it without this option"
        )
    return asked or (folder / stored if stored else None)
