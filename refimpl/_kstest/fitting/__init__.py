"""Fitting a family to many samples at once, by one procedure that ignores their units."""
