"""A picture of the cloud over the crowd at one time.

python postprocess/cloud_over_crowd.py RUN -o cloud.png [--time 40]
"""

import argparse

import hpcflow

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("run", help="a result folder")
parser.add_argument("-o", "--output", required=True)
parser.add_argument("--time", type=float, default=40.0, help="s")
arguments = parser.parse_args()

hpcflow.open_results(arguments.run).picture(arguments.time).savefig(arguments.output, dpi=130)
print(f"Wrote {arguments.output}")
