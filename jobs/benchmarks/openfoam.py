"""Writes and runs a twoLiquidMixingFoam case on exactly our grid, with our inlet and our release."""

import os
import re
import subprocess
import time
from pathlib import Path

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case import Case
from hpcflow.case.gas import RansGas
from hpcflow.gas.rans.domain import build_domain
from hpcflow.gas.rans.mixture import Mixture
from hpcflow.launching import OPEN_MPI
from hpcflow.site.air_space import covered_share, layer_share, solid_heights

ENVIRONMENT = OPEN_MPI | {"WM_PROJECT_DIR": "/usr/share/openfoam"} | dict(os.environ)
SCHEMES = """
ddtSchemes { default Euler; }
gradSchemes { default Gauss linear; }
divSchemes {
    default none;
    div(rhoPhi,U) Gauss linearUpwind grad(U);
    div(phi,alpha) Gauss vanLeer;
    div(phi,k) Gauss limitedLinear 1;
    div(phi,epsilon) Gauss limitedLinear 1;
    div(((rho*nuEff)*dev2(T(grad(U))))) Gauss linear;
}
laplacianSchemes { default Gauss linear uncorrected; }
interpolationSchemes { default linear; }
snGradSchemes { default uncorrected; }
"""
SOLUTION = """
solvers {
    "alpha.*" { nAlphaSubCycles 1; solver smoothSolver; smoother symGaussSeidel; tolerance 1e-8; relTol 0; }
    p_rgh { solver GAMG; smoother GaussSeidel; tolerance 1e-7; relTol 0.05; }
    p_rghFinal { $p_rgh; relTol 0.01; }
    "(U|k|epsilon).*" { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-6; relTol 0.05; }
}
PIMPLE { momentumPredictor no; nOuterCorrectors 1; nCorrectors 2; nNonOrthogonalCorrectors 0; }
"""


def write(folder: Path, name: str, body: str, kind: str = "dictionary") -> None:
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{body}\n")


def tool(folder: Path, *command: str) -> str:
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout[-1500:]}{done.stderr[-1500:]}")
    return done.stdout


def listed(values: Array) -> str:
    rows = (f"({' '.join(map(str, row))})" if values.ndim == 2 else str(row) for row in values.tolist())
    return f"{len(values)}\n(\n" + "\n".join(rows) + "\n)"


def write_mesh(folder: Path, edges: tuple[Array, ...], air: Array) -> None:
    """A block of the right shape, whose points are then moved onto our grid lines."""
    corners = " ".join(f"({x} {y} {z})" for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))
    write(
        folder,
        "system/blockMeshDict",
        f"""vertices ({corners});
        blocks (hex (0 1 2 3 4 5 6 7) ({" ".join(str(len(line) - 1) for line in edges)}) simpleGrading (1 1 1));
        boundary (inlet {{ type patch; faces ((0 4 7 3)); }} outlet {{ type patch; faces ((1 2 6 5)); }}
                  ground {{ type wall; faces ((0 3 2 1)); }} buildings {{ type wall; faces (); }}
                  sides {{ type patch; faces ((0 1 5 4) (3 7 6 2) (4 5 6 7)); }});""",
    )
    tool(folder, "blockMesh")
    z, y, x = np.meshgrid(*reversed(edges), indexing="ij")
    write(
        folder,
        "constant/polyMesh/points",
        listed(np.column_stack([x.ravel(), y.ravel(), z.ravel()])),
        "vectorField",
    )
    write(folder, "constant/polyMesh/sets/air", listed(np.flatnonzero(air)), "cellSet")
    tool(folder, "subsetMesh", "air", "-patch", "buildings", "-overwrite")


def write_field(
    folder: Path, name: str, units: str, inside: Array, entering: Array | None, **patches: str
) -> None:
    kind = "vector" if inside.ndim == 2 else "scalar"
    if entering is not None:
        patches["inlet"] = f"fixedValue; value nonuniform List<{kind}> {listed(entering)}"
    patches = {"outlet": "zeroGradient", "sides": "slip"} | patches
    sides = "\n".join(f"{patch} {{ type {text}; }}" for patch, text in patches.items())
    body = f"dimensions [{units} 0 0 0 0];\ninternalField nonuniform List<{kind}> {listed(inside)};"
    body += f"\nboundaryField {{ {sides} }}"
    write(folder, f"0/{name}", body, f"vol{kind.capitalize()}Field")


def write_case(folder: Path, case: Case, ranks: int) -> None:
    """The wind must blow towards +x."""
    gas = case.gas
    assert isinstance(gas, RansGas) and gas.wind
    domain = build_domain(case.site, gas)
    grid, wind = domain.grid, domain.wind
    air = (
        grid.centres(2)[:, None, None] > solid_heights(domain.obstacles, grid.centres(0), grid.centres(1))[0]
    )
    write(
        folder,
        "system/controlDict",
        f"""application twoLiquidMixingFoam; startFrom startTime; startTime 0; stopAt endTime; endTime {case.duration};
        deltaT 0.05; writeControl adjustableRunTime; writeInterval {case.duration}; writeFormat binary;
        adjustTimeStep yes; maxCo 1; maxAlphaCo 1; maxDeltaT 2;""",
    )
    write(folder, "system/fvSchemes", SCHEMES)
    write(folder, "system/fvSolution", SOLUTION)
    write(
        folder,
        "system/decomposeParDict",
        f"numberOfSubdomains {ranks}; method simple; coeffs {{ n (1 {ranks} 1); }}",
    )
    write(
        folder,
        "constant/g",
        "dimensions [0 1 -2 0 0 0 0]; value (0 0 -9.81);",
        "uniformDimensionedVectorField",
    )
    write(
        folder,
        "constant/turbulenceProperties",
        "simulationType RAS; RAS { RASModel kEpsilon; turbulence on; }",
    )
    write(
        folder,
        "constant/transportProperties",
        f"""phases (gas air); Dab 1.5e-5; alphatab 1.11;
        gas {{ transportModel Newtonian; nu 1.5e-5; rho {1.2 * Mixture.of(gas).density_ratio}; }}
        air {{ transportModel Newtonian; nu 1.5e-5; rho 1.2; }}""",
    )
    write_mesh(folder, grid.edges, air)

    layer = np.broadcast_to(np.arange(grid.shape[2])[:, None, None], air.shape)
    inlet_layer = _inlet_layers(folder, layer[air])
    released = sum(
        layer_share(grid.edges[2], release.elevation, release.elevation + (release.height or 0))[
            :, None, None
        ]
        * covered_share(release.geometry, *grid.edges[:2])
        for release in gas.releases.values()
    )

    def walls(text: str) -> dict[str, str]:
        return {"ground": text, "buildings": text}

    for name, units, profile, wall in (
        ("U", "0 1 -1", wind.velocity.T, "noSlip"),
        ("k", "0 2 -2", wind.energy, "kqRWallFunction; value uniform 1e-3"),
        ("epsilon", "0 2 -3", wind.dissipation, "epsilonWallFunction; value uniform 1e-6"),
    ):
        write_field(folder, name, units, profile[layer[air]], profile[inlet_layer], **walls(wall))
    nothing = np.zeros(air.sum())
    write_field(
        folder, "alpha.gas", "0 0 0", np.asarray(released)[air], 0.0 * inlet_layer, **walls("zeroGradient")
    )
    free, held = "calculated; value uniform 0", "fixedFluxPressure; value uniform 0"
    write_field(
        folder, "nut", "0 2 -1", nothing, None, inlet=free, outlet=free, buildings="nutkWallFunction; value uniform 0",
        ground=f"nutkRoughWallFunction; Ks uniform {19.6 * gas.wind.roughness}; Cs uniform 0.5; value uniform 0",
    )  # fmt: skip
    write_field(
        folder,
        "p_rgh",
        "1 -1 -2",
        nothing,
        None,
        inlet=held,
        sides=held,
        outlet="fixedValue; value uniform 0",
        **walls(held),
    )
    tool(folder, "decomposePar")


def _inlet_layers(folder: Path, layer_of_cell: Array) -> Array:
    mesh = folder / "constant/polyMesh"
    found = re.search(r"inlet\s*{[^}]*nFaces\s+(\d+);\s*startFace\s+(\d+)", (mesh / "boundary").read_text())
    assert found
    raw = (mesh / "owner").read_bytes()
    count = re.search(rb"\n(\d+)\n\(", raw)
    assert count
    owner = np.frombuffer(raw, np.int32, int(count[1]), count.end())
    return layer_of_cell[owner[int(found[2]) :][: int(found[1])]]


def run(folder: Path, ranks: int) -> tuple[float, int]:
    """The solver's wall time, without meshing or decomposition, and its steps."""
    start = time.perf_counter()
    log = tool(folder, "mpiexec", "-n", str(ranks), "twoLiquidMixingFoam", "-parallel")
    (folder / "log").write_text(log)
    return time.perf_counter() - start, len(re.findall(r"^Time = ", log, re.MULTILINE))
