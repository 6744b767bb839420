"""Our speed laws, door flows and corridor runs beside the measurements of Forschungszentrum Jülich and others.

DATA holds density-speed.csv, bottleneck-flow.csv and corridor-one-way.csv (see docs/validation.md).

.venv/bin/python jobs/validation/measured_crowds.py DATA     (about a minute)
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from standard_tests import case, floor, line, people
from studies import FIGURES, print_table, rows_of, simulated, steady_flow

from hpcflow.case.crowd import LAW_DEFAULTS
from hpcflow.crowd.speed_laws import SpeedLaw


def columns(path: Path, *names: str) -> np.ndarray:
    return np.array([[row[name] for name in names] for row in rows_of(path)]).T


def bottleneck_flow(law: str, width: float) -> float:
    site = floor((0, 0, 10, 10), (10, 5 - width / 2, 12, 5 + width / 2), (12, 0, 15, 10))
    with simulated(
        case(site, {"out": line(15, 0, 15, 10)}, {"all": people(150, 3, 0, 10, 10)}, speed_law=law)
    ) as results:
        return steady_flow(results.evacuation)


def corridor(entrance: float, way_out: float, count: float, start: float, end: float) -> tuple[float, float]:
    """Density and flow in the middle 2 m of a 1.8 m corridor. Its length of 12 m and the waiting room are assumed."""
    site = floor((-14, -4, -4, 4), (-4, -entrance / 2, -3.8, entrance / 2), (-3.8, -0.9, 8.2, 0.9))
    scenario = case(
        site,
        {"out": line(8.2, -way_out / 2, 8.2, way_out / 2)},
        {"all": people(count, -14, -4, -4, 4)},
        end,
        cell=0.2,
    )
    with simulated(scenario | {"output": {"floor_interval": 2}}) as results:
        crowd = results.fields("crowd")
        x, area = crowd.centres[0], crowd.at("floor_area")
        frames = [(time, density * area) for time, density in crowd.frames("density") if time >= start]
    density = np.mean([heads[:, np.abs(x - 2.2) < 1].sum() for _, heads in frames]) / 3.6
    passed = frames[0][1][:, x < 2.2].sum() - frames[-1][1][:, x < 2.2].sum()
    return float(density), float(passed / (1.8 * (frames[-1][0] - frames[0][0])))


def main(data: Path) -> None:
    figure = Figure((11, 3.8), layout="constrained")
    speeds, doors = figure.subplots(1, 2)
    density, speed = columns(data / "density-speed.csv", "density_per_m2", "speed_m_per_s")
    width, flow = columns(data / "bottleneck-flow.csv", "width_m", "flow_per_s")
    speeds.plot(density, speed, ".", color="0.7", ms=2, label="measured")
    doors.plot(width, flow, ".", color="0.5", label="measured")
    rows, widths = [], [0.4, 1.0, 1.7, 2.5]
    for name, (free, jam) in LAW_DEFAULTS.items():
        law, densities = SpeedLaw(name, jam), np.linspace(0, jam, 200)
        flows = [bottleneck_flow(name, one) for one in widths]
        speeds.plot(densities, free * law.speed(densities), label=name)
        doors.plot(widths, flows, "o-", label=name)
        ratios = (
            np.median(free * law.speed(density) / speed),
            np.median(np.interp(width, widths, flows) / flow),
        )
        rows.append([name, f"{free * law.capacity:.2f}", *(f"{ratio:.2f}" for ratio in ratios)])
    speeds.set(xlabel="people per m²", ylabel="speed, m/s")
    doors.set(xlabel="width of the bottleneck, m", ylabel="people per s")
    speeds.legend()
    figure.savefig(FIGURES / "speed-laws.png", dpi=90)
    print_table(
        ["Law", "Capacity, /m/s", "Speed over measured, median", "Bottleneck flow over measured, median"],
        rows,
    )

    names = ("entrance_m", "exit_m", "n", "t0_s", "t1_s", "density_per_m2", "specific_flow_per_m_s")
    runs = [(run, corridor(*run[:5])) for run in columns(data / "corridor-one-way.csv", *names).T.tolist()]
    print_table(
        ["Entrance, m", "Exit, m", "Density: measured", "ours", "Flow, /m/s: measured", "ours"],
        (
            [run[0], run[1], *(f"{value:.2f}" for value in (run[5], ours[0], run[6], ours[1]))]
            for run, ours in runs
        ),
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
