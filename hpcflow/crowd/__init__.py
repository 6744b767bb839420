"""Crowds: routing, the response to gas, and one folder for each model."""
