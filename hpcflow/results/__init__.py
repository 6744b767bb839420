"""The result folder: writing, reading and pictures. Only `series_writer` needs MPI."""
