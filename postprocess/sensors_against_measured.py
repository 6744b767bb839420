"""Each sensor of a run beside a measured curve of the same name.

The CSV file has the time in seconds in its first column, and a header that names the sensors.

python postprocess/sensors_against_measured.py RUN measured.csv -o sensors.png [--unit %]
"""

import argparse

from matplotlib.figure import Figure

import hpcflow

PER_FRACTION = {"fraction": 1.0, "%": 1e2, "ppm": 1e6}

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("run", help="a result folder")
parser.add_argument("measured", help="a CSV file")
parser.add_argument("-o", "--output", required=True)
parser.add_argument("--unit", choices=PER_FRACTION, default="fraction", help="of the measured values")
arguments = parser.parse_args()

try:
    ours, measured = hpcflow.open_results(arguments.run).sensors, hpcflow.read_measured(arguments.measured)
except hpcflow.InputError as error:
    parser.error(str(error))
time_column, *columns = measured
shared = [name for name in columns if name in ours]
if not shared:
    parser.error(f"no column is named after a sensor; the run has {', '.join(list(ours)[1:]) or 'none'}")

figure = Figure((7, 2.8 * len(shared)), layout="constrained")
for axes, name in zip(figure.subplots(len(shared), squeeze=False)[:, 0], shared, strict=True):
    simulated = ours[name] * PER_FRACTION[arguments.unit]
    axes.plot(ours["time_s"], simulated, label="hpcflow")
    axes.plot(measured[time_column], measured[name], "o", ms=3, label="measured")
    axes.set(title=name, xlabel="time, s", ylabel=f"concentration, {arguments.unit}")
    axes.legend()
    print(
        f"{name}: peak {simulated.max():.4g} against {max(v for v in measured[name] if v == v):.4g} measured"
    )
figure.savefig(arguments.output, dpi=130)
