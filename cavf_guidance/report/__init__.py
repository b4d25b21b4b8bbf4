"""Plots, animation and the flight report. Each draws a `FlightLog`, wherever that came from."""
