"""The surface of the cloud at one concentration, as in figures 8 and 11 of Kenjereš and Zwinkels.

Needs scikit-image, and a run with output.volume_interval set.

python postprocess/isosurface.py RUN -o cloud.png [--time 15] [--level 0.02]
"""

import argparse

import numpy as np
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from skimage.measure import marching_cubes

import hpcflow

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("run", help="a result folder")
parser.add_argument("-o", "--output", required=True)
parser.add_argument("--time", type=float, default=15.0, help="s; the nearest stored field is used")
parser.add_argument("--level", type=float, default=0.02, help="volume fraction")
arguments = parser.parse_args()

volume = hpcflow.open_results(arguments.run).fields("volume")
time = volume.times[np.abs(volume.times - arguments.time).argmin()]


def triangles(values: np.ndarray, level: float) -> np.ndarray:
    if not values.min() < level < values.max():
        return np.empty((0, 3, 3))
    corners, faces, _, _ = marching_cubes(values.T, level)
    points = [
        np.interp(corners[:, axis], np.arange(len(line)), line) for axis, line in enumerate(volume.centres)
    ]
    return np.column_stack(points)[faces]


cloud, solid = triangles(volume.at("concentration", time), arguments.level), triangles(volume.at("air"), 0.5)
if not len(cloud):
    parser.error(f"at {time:g} s the gas is nowhere above {arguments.level:g}; try another --time or --level")
figure = Figure((9, 5), layout="constrained")
axes = figure.add_subplot(projection="3d")
surfaces, colours = np.concatenate([cloud, solid]), ["#fdb863"] * len(cloud) + ["#8a8f98"] * len(solid)
axes.add_collection3d(
    Poly3DCollection(
        surfaces, facecolors=colours, shade=True, lightsource=LightSource(120, -60), antialiased=False
    )
)
low, high = surfaces.min(axis=(0, 1)), surfaces.max(axis=(0, 1))
axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(0, high[2]), xlabel="x, m", ylabel="y, m")
axes.set(zticks=[0, round(high[2])], title=f"{100 * arguments.level:g} % at {time:g} s")
axes.set_box_aspect(high - low, zoom=1.2)
axes.view_init(25, -125)
figure.savefig(arguments.output, dpi=130)
print(f"Wrote {arguments.output}")
