"""Crossing crowds as the phases of one fluid, after Ahnert, Bärwolff and Schwandt."""
