"""How the sensors on the cube of Thorney Island trial 26 depend on the grid and on the turbulence model.

.venv/bin/python jobs/validation/thorney_sensitivity.py [RANKS]     (about ten minutes on two cores)
"""

import sys
from typing import Any

from matplotlib.figure import Figure
from studies import FIGURES, print_table, simulated

VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "no buoyancy in k and ε": {"gas.buoyant_turbulence": False},
    "gradient flux": {"gas.flux": "gradient"},
}
CELLS = (2, 1, 0.5)


def main(ranks: int) -> None:
    figure, rows = Figure((11, 5), layout="constrained"), []
    for cell, column in zip(CELLS, figure.subplots(2, len(CELLS), sharex=True, sharey="row").T, strict=True):
        for variant, changes in VARIANTS.items():
            changes = changes | {
                "gas.grid.cell": cell,
                "duration": 50,
                "crowd": None,
                "output.interval": 0.25,
            }
            with simulated("thorney-26", changes, ranks) as results:
                sensors = results.sensors
            rows.append([f"{cell} m", variant])
            for name, axes in zip(("front", "back"), column, strict=True):
                axes.plot(sensors["time_s"], percent := 100 * sensors[name], label=variant)
                axes.set(title=f"{name}, {cell} m cells", ylabel="%")
                rows[-1].append(f"{percent.max():.1f} % at {sensors['time_s'][percent.argmax()]:.0f} s")
            print(*rows[-1], sep=", ", flush=True)
        column[1].set_xlabel("time, s")
    figure.axes[0].legend()
    figure.savefig(FIGURES / "thorney-sensitivity.png", dpi=85)
    print_table(["Grid", "Model", "Front peak", "Back peak"], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2)
