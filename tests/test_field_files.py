"""Other programs open our fields. Each runs in its own process, since each brings its own HDF5."""

import json
import subprocess
import sys

import numpy as np
import pytest

XARRAY = """if True:
    import json, sys, xarray
    data = xarray.open_dataset(sys.argv[1], engine="netcdf4", decode_timedelta=False)
    field = data[sys.argv[2]]
    top = field.isel(time=-1).argmax(...)
    print(json.dumps([field.dims, field.units, float(data.time[-1]), float(data.x[top["x"]]), float(field[-1].max())]))
"""
VTK = """if True:
    import json, sys
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
    reader = vtkXdmfReader()
    reader.SetFileName(sys.argv[1])
    reader.UpdateInformation()
    reader.UpdateTimeStep(float(sys.argv[3]))
    grid = reader.GetOutputDataObject(0)
    values = vtk_to_numpy(grid.GetCellData().GetArray(sys.argv[2]))
    print(json.dumps([grid.GetBounds(), values.tolist()]))
"""
FIELDS = [("gas", "concentration"), ("crowd", "density"), ("maps", "peak_density"), ("volume", "u")]


def ask(script, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(("name", "field"), FIELDS)
def test_xarray_sees_coordinates_and_units(name, field, yard_run):
    series = yard_run.fields(name)
    dims, units, time, x, highest = ask(XARRAY, series.sources[-1][0], field)
    values = series.at(field)
    assert dims == (["time", "z", "y", "x"] if name == "volume" else ["time", "y", "x"])
    assert units and time >= 24
    assert (x, highest) == (
        series.centres[0][np.unravel_index(values.argmax(), values.shape)[-1]],
        values.max(),
    )


@pytest.mark.parametrize(("name", "field"), FIELDS)
def test_paraviews_reader_sees_the_same_field(name, field, yard_run):
    series = yard_run.fields(name)
    time = series.times[len(series.times) // 2]
    bounds, values = ask(VTK, yard_run.directory / f"{name}.xdmf", field, time)
    assert bounds[:4] == pytest.approx([-20, 40, -18, 18])
    np.testing.assert_array_equal(np.float32(values), series.at(field, time).ravel())


def test_reading_needs_neither_mpi_nor_petsc(yard_run):
    script = """if True:
        import sys
        sys.modules["mpi4py"] = sys.modules["petsc4py"] = None
        import os; os.environ.pop("H5PY_ALWAYS_USE_MPI", None)
        import hpcflow
        results = hpcflow.open_results(sys.argv[1])
        results.picture(10)
        print(results.fields("crowd").at("density", 0).sum() * 0.25)"""
    assert ask(script, yard_run.directory) == pytest.approx(600, rel=1e-5)


def test_tiles_that_were_left_unwritten_read_as_zeros(yard_run):
    """Nobody has fallen at the start, so that frame takes no room in the file."""
    script = """if True:
        import json, sys, xarray
        data = xarray.open_dataset(sys.argv[1], engine="netcdf4", decode_timedelta=False)
        print(json.dumps(data[sys.argv[2]][0].values.tolist()))"""
    shape = yard_run.fields("crowd").shape
    assert np.array_equal(ask(script, yard_run.directory / "crowd.h5", "incapacitated"), np.zeros(shape))
    _, values = ask(VTK, yard_run.directory / "crowd.xdmf", "incapacitated", 0)
    assert np.array_equal(values, np.zeros(shape).ravel())
