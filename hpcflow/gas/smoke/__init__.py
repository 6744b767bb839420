"""Smoke in two dimensions. It is cheap, so every rank works out all of it."""
