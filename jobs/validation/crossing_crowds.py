"""Lanes and stripes in the multiphase examples, as pictures and as an order parameter.

.venv/bin/python jobs/validation/crossing_crowds.py     (about a minute)
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from studies import FIGURES, print_table, simulated

# Where the crowds mix, the direction across the expected bands, and when they are fully met.
CROSSINGS = {
    "crossing-180": ((20, 0, 30, 12), (0, 1), 12),
    "crossing-90": ((-4, -4, 4, 4), (1, 1), 16),
    "crossing-four": ((-5, -5, 5, 5), (0, 1), 14),
}
COLOURS = np.array([[0, 0.45, 0.7], [0.85, 0.35, 0], [0, 0.6, 0.3], [0.6, 0.2, 0.7]])


def species_at(results: Any, time: float) -> np.ndarray:
    count = sum(key.startswith("species_") for key in results.summary["people"])
    return np.array([results.fields("crowd").at(f"species_{number}", time) for number in range(count)])


def order_parameter(results: Any, name: str) -> float:
    """The mean over bands of ((a − b) / (a + b))²: 0 for an even mixture, and 1 for pure lanes or stripes.

    Of four streams, a and b are the eastbound and the westbound.
    """
    (x0, y0, x1, y1), across, time = CROSSINGS[name]
    x, y = np.meshgrid(*results.fields("crowd").centres)
    inside = (x > x0) & (x < x1) & (y > y0) & (y < y1)
    _, band = np.unique(np.round(across[0] * x + across[1] * y, 6)[inside], return_inverse=True)
    species = species_at(results, time)[:, inside]
    a, b = (np.bincount(band, density) for density in (species[0], species[len(species) // 2]))
    return float(np.sum((a - b) ** 2 / np.maximum(a + b, 1e-12)) / np.sum(a + b))


def least_share_at_own_exit(results: Any) -> float:
    people = results.summary["people"]
    species = [value for key, value in people.items() if key.startswith("species_")]
    return min(
        one["by_exit"][one["name"].removesuffix("bound")] / (sum(one["by_exit"].values()) + one["on_floor"])
        for one in species
    )


def main() -> None:
    figure, rows = Figure((12, 3.6), layout="constrained"), []
    for (name, (_, _, time)), axes in zip(CROSSINGS.items(), figure.subplots(1, 3), strict=True):
        with simulated(name, {"crowd.sidestep": 0, "duration": time}) as results:
            without = order_parameter(results, name)
        with simulated(name) as results:
            species, (x, y) = species_at(results, time), results.fields("crowd").edges
            shade = np.einsum("syx,sc->yxc", species, 1 - COLOURS[: len(species)])
            picture = (
                np.exp(-1.5 * shade)
                * np.where(results.fields("crowd").at("floor_area") > 0, 1, 0.7)[..., None]
            )
            share, clear = least_share_at_own_exit(results), results.summary["evacuation_time"]["clear"]
            rows.append(
                [name, f"{order_parameter(results, name):.2f}", f"{without:.2f}", f"{share:.3%}", clear]
            )
        axes.imshow(picture, origin="lower", extent=(x[0], x[-1], y[0], y[-1]))
        axes.set(title=f"{name} at {time} s", xlim=(12, 38) if name == "crossing-180" else (-12, 12))
        axes.set(ylim=(0, 12) if name == "crossing-180" else (-12, 12))
    figure.savefig(FIGURES / "crossing-crowds.png", dpi=85)
    print_table(["Example", "Order", "Without sidestep", "At own exit, least", "Clear, s"], rows)


if __name__ == "__main__":
    main()
