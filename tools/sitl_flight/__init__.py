"""Fly the bridge and the guidance on a simulated ArduPilot or PX4 that you have started, and judge the flight.

It arms what it finds, so it takes only loopback addresses, and only an autopilot that reports simulated truth.
"""
