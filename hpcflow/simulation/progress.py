"""A bar with the time left on a terminal, and plain lines in a log."""

import os
import sys
import time

LOG_INTERVAL = 10.0  # s of wall time, growing to LONGEST_LOG_INTERVAL
LONGEST_LOG_INTERVAL = 120.0
TERMINAL = "HPCFLOW_TERMINAL"  # our launcher passes on the terminal's width, which ranks cannot see


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}" if minutes >= 60 else f"{minutes}:{rest:02d}"


class Progress:
    """Shows nothing: for every rank but the root."""

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._start: tuple[float, float] | None = None

    def update(self, now: float | None, detail: str) -> None:
        """`now` is None before time 0."""
        if now is None:
            self._show(0.0, detail)
            return
        self._start = self._start or (now, time.monotonic())
        texts = [f"{now:.5g} of {self._duration:g} s", detail]
        if now > self._start[0]:
            pace = (time.monotonic() - self._start[1]) / (now - self._start[0])
            texts.append(f"{clock_text(pace * (self._duration - now))} left")
        self._show(now / self._duration, ", ".join(filter(None, texts)))

    def _show(self, share: float, text: str) -> None:
        pass

    def close(self) -> None:
        pass


class LogProgress(Progress):
    def __init__(self, duration: float) -> None:
        super().__init__(duration)
        self._last, self._interval = time.monotonic(), LOG_INTERVAL

    def _show(self, share: float, text: str) -> None:
        if time.monotonic() >= self._last + self._interval:
            self._last, self._interval = time.monotonic(), min(1.2 * self._interval, LONGEST_LOG_INTERVAL)
            print(f"{share:4.0%}  {text}", flush=True)


class BarProgress(Progress):
    def __init__(self, duration: float, width: int | None) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__(duration)
        columns = (
            progress.BarColumn(20),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.description}"),
        )
        console = Console(force_terminal=True, width=width)
        self._bar = progress.Progress(*columns, console=console, transient=True, refresh_per_second=4)
        self._task = self._bar.add_task("starting", total=1)
        self._bar.start()

    def _show(self, share: float, text: str) -> None:
        self._bar.update(self._task, completed=share, description=text)

    def close(self) -> None:
        self._bar.stop()


def open_progress(duration: float, is_root: bool) -> Progress:
    if not is_root:
        return Progress(duration)
    width = int(os.environ.get(TERMINAL, 0))
    # mpiexec gives a rank a pseudo-terminal for stdout even when it is logging, but not for stderr.
    if width or (sys.stdout.isatty() and sys.stderr.isatty()):
        return BarProgress(duration, width or None)
    return LogProgress(duration)
