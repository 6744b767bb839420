"""Hazards: whatever gives the concentration at breathing height."""
