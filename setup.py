"""Builds the Cython kernels as hpcflow.kernels.*. Everything else is in pyproject.toml."""

import os
import platform
import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, setup

# Cython would import Debian's Pythran, whose numpy.distutils breaks current setuptools.
sys.modules["pythran"] = None

from Cython.Build import cythonize  # noqa: E402

# Nothing here may reorder arithmetic: results must not depend on where a rank's rows start.
FLAGS = ["-O3", "-g0", "-fno-wrapv", "-fno-math-errno", "-fno-trapping-math", "-fstrict-aliasing"]
SINGLE_PRECISION = ["-fsingle-precision-constant"]  # or every 0.5 would widen its expression to double
VECTOR_FLAGS = [
    "-DCYTHON_INLINE=inline __attribute__((always_inline))",  # so that a loop knows its axis
    "--param=max-unswitch-insns=500",  # and has no branch on what is constant within it
    "--param=max-completely-peel-times=4",  # a loop over one vector's lanes must stay a loop, to become one
    "-Wno-maybe-uninitialized",  # Cython's error paths return unset structs
]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}
SHARED = "hpcflow.kernels.shared"  # Cython's own support code, compiled once and not in every kernel
SOURCE_COMMENT = '/* "'  # Cython heads each statement with the file it came from
FEATURE = (
    r"#define __(?:ARM_FEATURE_)?(AVX\w*?|FMA|BMI2?|F16C|MOVBE|GFNI|POPCNT|S?SSE[34]\w*?|SVE2?)(?:__)? 1\n"
)
OUR_SOURCES = ("cython_ext/", *(path.name for path in Path("cython_ext/include").iterdir()))
LOOP_OVER_I = re.compile(r"^(?<!ivdep\n)( *for \((\w+) = [^\n]*\n\s*__pyx_v_i = \2;)", re.MULTILINE)


def target_flags() -> list[str]:
    target = os.environ.get("HPCFLOW_ARCH", "native")
    is_arm = platform.machine() in ("aarch64", "arm64")
    if is_arm:
        return [f"-mcpu={target}" if target == "native" else f"-march={target}"]
    return [f"-march={target}", "-mprefer-vector-width=512"]


def required_features() -> str:
    """The instruction sets that the target turns on, as the compiler's macros name them."""
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC"))
    command = [*compiler, *target_flags(), "-dM", "-E", "-x", "c", os.devnull]
    macros = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return " ".join(sorted(re.findall(FEATURE, macros)))


def kernel(source: Path) -> Extension:
    is_gas = source.parent.name == "gas"
    flags = FLAGS + target_flags() + SINGLE_PRECISION * is_gas
    flags += VECTOR_FLAGS * (is_gas or source.stem in ("eikonal", "fluxes"))
    if source.stem == "target":  # it has to load on any processor
        flags = [f'-DREQUIRED="{required_features()}"']
    flags += ["-funroll-loops"] * (source.stem == "eikonal")  # for its copies of tiles
    return Extension(f"hpcflow.kernels.{source.stem}", [str(source)], extra_compile_args=flags)


def mark_independent_loops(source: Path) -> None:
    """In our kernels a loop over `i` carries no dependence. Cython cannot say so to the C compiler."""
    text = source.read_text()
    marked = SOURCE_COMMENT.join(
        LOOP_OVER_I.sub(r"#pragma GCC ivdep\n\1", statement)
        if statement.startswith(OUR_SOURCES)
        else statement
        for statement in text.split(SOURCE_COMMENT)
    )
    if marked != text:
        source.write_text(marked)


kernels = cythonize(
    [
        Extension(SHARED, ["build/shared.c"], extra_compile_args=["-g0"]),
        *map(kernel, sorted(Path("cython_ext").glob("*/*.pyx"))),
    ],
    shared_utility_qualified_name=SHARED,
    build_dir="build",
    include_path=["cython_ext/include"],
    compiler_directives=DIRECTIVES,
)
for extension in kernels:
    mark_independent_loops(Path(extension.sources[0]))

setup(ext_modules=kernels, options={"build_ext": {"parallel": os.cpu_count()}})
