"""The cloud over the crowd, as an animated GIF.

python postprocess/animation.py RUN -o run.gif [--frames 60]
"""

import argparse
import io

from PIL import Image

import hpcflow

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("run", help="a result folder")
parser.add_argument("-o", "--output", required=True)
parser.add_argument(
    "--frames", type=int, default=60, help="at most; output.floor_interval sets how many there are"
)
arguments = parser.parse_args()

results = hpcflow.open_results(arguments.run)
times = results.fields("crowd" if "crowd" in results.series else "gas").times
pictures = []
for time in times[:: -(-len(times) // arguments.frames)]:
    picture = io.BytesIO()
    results.picture(time).savefig(picture, format="png", dpi=90)
    pictures.append(Image.open(picture).convert("RGB"))
pictures[0].save(arguments.output, save_all=True, append_images=pictures[1:], duration=200, loop=0)
print(f"Wrote {arguments.output}: {len(pictures)} frames")
