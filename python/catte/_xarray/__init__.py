"""Labelled arrays as the input of a fit."""
