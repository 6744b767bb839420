"""Sweeps and SLURM."""
