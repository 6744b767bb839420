"""The ways a command can end badly, and the exit code of each."""

INTERRUPTED = 75  # stopped cleanly, and resumable


class HpcflowError(Exception):
    """An error whose message is written for the user."""

    exit_code = 1


class InputError(HpcflowError):
    """Bad input, found before any work is done."""

    exit_code = 2


class RunError(HpcflowError):
    """A failure while running that every rank raises at the same point."""
