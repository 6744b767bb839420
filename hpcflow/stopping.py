"""Notices when a run should stop and keep its place: a signal, a word from our launcher, or the clock."""

import os
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

STOP_FILE = (
    "HPCFLOW_STOP_FILE"  # mpiexec kills its ranks a second after SIGTERM, so our launcher makes a file
)
SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
_received: list[int] = []


def _note(number: int, _: FrameType | None) -> None:
    if number == signal.SIGINT and number in _received:
        raise KeyboardInterrupt  # the second Ctrl-C does not wait
    _received.append(number)


@contextmanager
def listening() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGUSR1) is _note:
        yield
        return
    _received.clear()
    before = [signal.signal(number, _note) for number in SIGNALS]
    try:
        yield
    finally:
        for number, handler in zip(SIGNALS, before, strict=True):
            signal.signal(number, handler or signal.SIG_DFL)


def is_requested() -> bool:
    return bool(_received) or (STOP_FILE in os.environ and Path(os.environ[STOP_FILE]).exists())


def parse_duration(text: str) -> float:
    """Seconds, from SLURM's forms (minutes, M:S, H:M:S, D-H, D-H:M, D-H:M:S) or from 90s, 30m or 2h."""
    if match := re.fullmatch(r"(\d+(?:\.\d+)?)([smhd])", text):
        return float(match[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86400}[match[2]]
    if not (match := re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", text)):
        raise ValueError(f'cannot read "{text}" as a time; write 90s, 30m, 2h, or as SLURM does, 2:00:00')
    numbers = [int(number) for number in match[2].split(":")]
    units = (3600, 60, 1) if match[1] or len(numbers) == 3 else (60, 1)
    return 86400 * int(match[1] or 0) + sum(
        number * unit for number, unit in zip(numbers, units, strict=False)
    )
