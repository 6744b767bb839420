"""Unsteady variable-density RANS on a staggered, stretched grid: one file for each equation."""
