"""The layout of a field file: units and dimension scales for xarray, and an XDMF file for ParaView."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import h5py
import numpy as np

from hpcflow.arrays import Array
from hpcflow.fields import UNITS
from hpcflow.results.folder import write_atomically
from hpcflow.results.series import AXES, Series, open_file
from hpcflow.version import FORMAT, __version__

SHEET = 0.01  # m: the thickness that a 2-D field gets in ParaView


def describe(
    file: h5py.File, times: Sequence[float] | Array, edges: tuple[Array, ...], units: dict[str, str]
) -> None:
    """Adds coordinates and units to a file that holds only fields."""
    fields = list(file)
    file.attrs["format"], file.attrs["hpcflow"] = FORMAT, __version__
    scales = {"time": np.array(times, float)}
    for axis, line in zip(AXES, edges, strict=False):
        scales |= {axis: 0.5 * (line[1:] + line[:-1]), f"{axis}_edges": line}
    for name, values in scales.items():
        file[name] = values
        file[name].make_scale(name)
        file[name].attrs["units"] = UNITS[name.removesuffix("_edges")]
    for name in fields:
        file[name].attrs["units"] = (UNITS | units)[name]
        for dimension, scale in zip(
            reversed(list(file[name].dims)), [*AXES[: len(edges)], "time"], strict=False
        ):
            dimension.attach_scale(file[scale])


def write_xdmf(folder: Path, series: Series) -> None:
    root = Element("Xdmf", Version="2.0")
    domain = SubElement(root, "Domain")
    SubElement(domain, "Information", Name="format", Value=str(FORMAT))
    frames = SubElement(domain, "Grid", Name=series.name, GridType="Collection", CollectionType="Temporal")
    lengths = {}
    for path in {path for path, _ in series.sources}:
        with open_file(path) as file:
            lengths[path] = len(file["time"])
    for time, (path, index) in zip(series.times.tolist(), series.sources, strict=True):
        _add_frame(frames, series, time, path.name, index, lengths[path])
    indent(root, " ")
    write_atomically(folder / f"{series.name}.xdmf", tostring(root, "unicode", xml_declaration=True) + "\n")


def _add_frame(parent: Element, series: Series, time: float, file: str, index: int, length: int) -> None:
    cells = list(series.shape)
    box = [1] * (3 - len(cells)) + cells
    grid = SubElement(parent, "Grid", Name=series.name, GridType="Uniform")
    SubElement(grid, "Time", Value=repr(time))
    SubElement(grid, "Topology", TopologyType="3DRectMesh", Dimensions=_words([count + 1 for count in box]))
    geometry = SubElement(grid, "Geometry", GeometryType="VXVYVZ")
    for axis, line in zip(AXES, series.edges, strict=False):
        _item(geometry, [len(line)], f"{file}:/{axis}_edges", Precision="8")
    if len(cells) == 2:
        _item(geometry, [2], f"0 {SHEET}", Format="XML", Precision="8")
    for name in series.names:
        attribute = SubElement(grid, "Attribute", Name=name, Center="Cell", AttributeType="Scalar")
        slab = SubElement(attribute, "DataItem", ItemType="HyperSlab", Dimensions=_words(box))
        selection = [index] + [0] * len(cells) + [1] * (len(cells) + 1) + [1, *cells]
        _item(slab, [3, len(cells) + 1], _words(selection), Format="XML", NumberType="Int")
        _item(slab, [length, *cells], f"{file}:/{name}")
    for name in series.constants:
        _item(
            SubElement(grid, "Attribute", Name=name, Center="Cell", AttributeType="Scalar"),
            box,
            f"{file}:/{name}",
        )


def _item(parent: Element, shape: list[int], text: str, **settings: str) -> None:
    attributes = {"Dimensions": _words(shape), "Format": "HDF", "NumberType": "Float", "Precision": "4"}
    SubElement(parent, "DataItem", attributes | settings).text = text


def _words(numbers: list[int]) -> str:
    return " ".join(map(str, numbers))
