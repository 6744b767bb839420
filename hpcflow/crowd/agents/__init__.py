"""Crowds of single people: Makmul's social force, and Richardson's hybrid model."""
