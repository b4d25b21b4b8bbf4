"""Guarding the mission that the autopilot flies: following it, warning of conflicts, and taking over for one."""
