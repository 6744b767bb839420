"""Decomposition, halos, solvers and parallel HDF5: the only importer of mpi4py and petsc4py."""
