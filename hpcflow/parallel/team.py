"""The ranks that work on one run, and what they can do together."""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import numpy as np
from mpi4py import MPI

from hpcflow.arrays import Array
from hpcflow.errors import HpcflowError

Result = TypeVar("Result")


class Team:
    def __init__(self, comm: Any) -> None:
        self.comm = comm
        self.rank: int = comm.Get_rank()
        self.size: int = comm.Get_size()
        self.is_root = self.rank == 0
        self.traffic = dict.fromkeys(
            ("messages", "message_bytes", "reductions", "reduction_bytes"), 0
        )  # of this rank

    def _reduce(self, values: Any, operation: Any) -> Any:
        result = np.array(values, dtype=float)
        self._reduce_in_place(result.reshape(-1), operation)
        return result if result.ndim else float(result)

    def _reduce_in_place(self, array: Array, operation: Any) -> None:
        if self.size > 1:
            self.traffic["reductions"] += 1
            self.traffic["reduction_bytes"] += array.nbytes
            self.comm.Allreduce(MPI.IN_PLACE, array, operation)

    def sum(self, values: Any) -> Any:
        return self._reduce(values, MPI.SUM)

    def max(self, values: Any) -> Any:
        return self._reduce(values, MPI.MAX)

    def min(self, values: Any) -> Any:
        return self._reduce(values, MPI.MIN)

    def any(self, flag: bool) -> bool:
        return bool(flag) if self.size == 1 else self.max(flag) > 0

    def sum_in_place(self, array: Array) -> None:
        self._reduce_in_place(array, MPI.SUM)

    def start_swap(self, sent: Array, received: Array, rank: int) -> list[Any]:
        """Swaps between two ranks pair up in the order that they start."""
        self.traffic["messages"] += 1
        self.traffic["message_bytes"] += sent.nbytes
        return [self.comm.Irecv(received, rank, 0), self.comm.Isend(sent, rank, 0)]

    def all_gather(self, value: Result) -> list[Result]:
        return list(self.comm.allgather(value))

    def gather(self, value: Result) -> list[Result]:
        """To the root. The others get an empty list."""
        return self.comm.gather(value, root=0) or []

    def from_root(self, value: Result) -> Result:
        return self.comm.bcast(value, root=0)

    def scatter(self, values: list[Result]) -> Result:
        """From the root, one to each rank."""
        return self.comm.scatter(values, root=0)

    def on_root(self, action: Callable[[], Result]) -> Result:
        """Runs `action` on the root. Every rank gets its result, or its error if that is one of ours."""
        outcome: Any = None
        if self.is_root:
            try:
                outcome = action()
            except HpcflowError as error:
                outcome = error
        outcome = self.from_root(outcome)
        if isinstance(outcome, HpcflowError):
            raise outcome
        return outcome

    def ranks_on_node(self) -> int:
        return self.all_gather(MPI.Get_processor_name()).count(MPI.Get_processor_name())

    def barrier(self) -> None:
        self.comm.Barrier()

    def abort(self, exit_code: int) -> NoReturn:
        self.comm.Abort(exit_code)
        raise SystemExit(exit_code)


def world() -> Team:
    return Team(MPI.COMM_WORLD)


def alone() -> Team:
    return Team(MPI.COMM_SELF)


def mpi_library() -> str:
    return MPI.Get_library_version().strip("\0 \n").splitlines()[0].split(",")[0]
