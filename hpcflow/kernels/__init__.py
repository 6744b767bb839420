"""Compiled from cython_ext/: arrays in, arrays out, no MPI and no I/O."""
