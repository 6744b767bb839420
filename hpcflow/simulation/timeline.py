"""The times at which the loop stops."""

import math

from hpcflow.case.schema import Output

LONGEST_SPAN = 1.0  # s: how finely evacuation times are found, and how soon a stop is heeded
SLACK = 1e-6  # of an interval


def is_due(time: float, interval: float | None) -> bool:
    return interval is not None and abs(time / interval - round(time / interval)) < SLACK


def next_stop(time: float, duration: float, output: Output) -> float:
    intervals = (LONGEST_SPAN, output.interval, output.floor_interval, output.volume_interval)
    stop = min(round((math.floor(time / step + SLACK) + 1) * step, 12) for step in intervals if step)
    return stop if stop < duration * (1 - 1e-9) else duration
