"""Labelled arrays as the input of a fit: what their attributes and coordinates mean, by the CF conventions."""
