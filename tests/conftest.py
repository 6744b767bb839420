import os

from hpcflow import launching

launching.prepare_process()
os.environ.setdefault("H5PY_ALWAYS_USE_MPI", "1")
