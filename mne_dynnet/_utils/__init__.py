"""Argument checks, type aliases and other small helpers that all layers share."""
