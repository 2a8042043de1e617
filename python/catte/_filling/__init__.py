"""Filling the gaps of a labelled array."""
