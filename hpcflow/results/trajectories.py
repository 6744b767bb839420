"""Agents' trajectories in JuPedSim's SQLite format, version 2, which PedPy reads."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import repeat
from pathlib import Path

from hpcflow.fields import Tracks
from hpcflow.version import FORMAT

TABLES = {
    "trajectory_data": "frame INTEGER NOT NULL, id INTEGER NOT NULL, pos_x REAL NOT NULL, pos_y REAL NOT NULL, "
    "ori_x REAL NOT NULL, ori_y REAL NOT NULL",
    "metadata": "key TEXT NOT NULL UNIQUE PRIMARY KEY, value TEXT NOT NULL",
    "geometry": "hash INTEGER NOT NULL UNIQUE, wkt TEXT NOT NULL",
    "frame_data": "frame INTEGER NOT NULL, geometry_hash INTEGER NOT NULL",
}
HELD_ROWS = 1_000_000


def positions_at(path: Path, time: float) -> list[tuple[float, float]]:
    """In the frame nearest to `time`."""
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, timeout=60)) as database:
        (per_second,) = database.execute("SELECT value FROM metadata WHERE key = 'fps'").fetchone()
        frame = round(time * float(per_second))
        return database.execute(
            "SELECT pos_x, pos_y FROM trajectory_data WHERE frame = ?", (frame,)
        ).fetchall()


class TrajectoryWriter:
    def __init__(self, path: Path) -> None:
        self._path, self.frames = path, 0
        self._held: list[Tracks] = []
        self._rows = 0

    def append(self, tracks: Tracks) -> None:
        self._held += [tracks] if tracks.frames else []
        self._rows += sum(len(ids) for _, ids, _ in tracks.frames)
        if self._rows > HELD_ROWS:
            self.flush()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self._path, timeout=600)) as database, database:
                for name, columns in TABLES.items():
                    database.execute(f"CREATE TABLE IF NOT EXISTS {name} ({columns})")
                database.execute("CREATE INDEX IF NOT EXISTS frame_idx ON trajectory_data (frame)")
                yield database
        except sqlite3.Error as error:
            raise OSError(f"{self._path.name}: {error}") from None

    def flush(self) -> None:
        held, self._held, self._rows = self._held, [], 0
        if not held:
            return
        floor = held[0].floor
        mark = zlib.crc32(floor.wkb)
        metadata = {"version": 2, "fps": held[0].frames_per_second, "hpcflow_format": FORMAT}
        metadata |= dict(zip(("xmin", "ymin", "xmax", "ymax"), floor.bounds, strict=True))
        with self._transaction() as database:
            database.executemany("INSERT OR REPLACE INTO metadata VALUES (?, ?)", metadata.items())
            database.execute("INSERT OR IGNORE INTO geometry VALUES (?, ?)", (mark, floor.wkt))
            for number, ids, rows in (frame for tracks in held for frame in tracks.frames):
                database.execute("INSERT INTO frame_data VALUES (?, ?)", (number, mark))
                values = zip(repeat(number), ids.tolist(), *rows.T.tolist(), strict=False)
                database.executemany("INSERT INTO trajectory_data VALUES (?, ?, ?, ?, ?, ?)", values)
                self.frames = number + 1

    def wind_back(self, frames: int) -> None:
        self.frames = frames
        if self._path.exists():
            with self._transaction() as database:
                for table in ("trajectory_data", "frame_data"):
                    database.execute(f"DELETE FROM {table} WHERE frame >= ?", (frames,))
