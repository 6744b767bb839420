"""The compiled kernels. Their sources are in cython_ext/.

A build for a newer processor is refused here, before any of its instructions can run.
"""

import platform
import re
import sys
from pathlib import Path

from hpcflow.errors import InputError
from hpcflow.kernels import target

LINUX_NAMES = {"bmi": "bmi1", "sse3": "pni"}
UNLISTED = ("avx10", "avxvnniint", "avxneconvert", "avxifma")  # Linux does not report these


def _missing_features(cpu_info: str) -> list[str]:
    if not (flags := re.search(r"^(?:flags|Features)\s*:(.*)", cpu_info, re.MULTILINE)):
        return []
    present = flags[1].replace("_", "").split()
    wanted = (name.lower().replace("_", "") for name in target.FEATURES)
    return [
        name
        for name in wanted
        if LINUX_NAMES.get(name, name) not in present and not name.startswith(UNLISTED)
    ]


if (_info := Path("/proc/cpuinfo")).exists() and (_missing := _missing_features(_info.read_text())):
    # Straight out: other nodes may be fine, so the first rank may never hear of this.
    print(
        f"hpcflow: error: it was built for a processor with {', '.join(_missing)}, which {platform.node()} lacks; "
        "build it there, or for your oldest node, as in `make clean install HPCFLOW_ARCH=x86-64-v3`",
        file=sys.stderr,
    )
    sys.exit(InputError.exit_code)
