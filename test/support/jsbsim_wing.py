"""JSBSim's J3 Cub as a stand-in's airframe, with plain loops for bank, height and sideslip."""

import math

import jsbsim

FEET = 0.3048
DT = 0.01


def limited(value, limit=1.0):
    return max(-limit, min(limit, value))


class Cub:
    def __init__(self, folder, wind):
        """`wind` is north and east. JSBSim may write its own logs, into `folder`."""
        jsbsim.FGJSBBase().debug_lvl = 0
        self.fdm = fdm = jsbsim.FGFDMExec(None)
        fdm.set_output_path(str(folder))
        fdm.load_model("J3Cub")
        fdm.set_dt(DT)
        for name, value in {"h-sl-ft": 300 / FEET, "vt-fps": 30 / FEET, "psi-true-deg": 0, "lat-geod-deg": 47}.items():
            fdm[f"ic/{name}"] = value
        fdm.run_ic()
        fdm["propulsion/set-running"] = -1
        fdm["fcs/mixture-cmd-norm"], fdm["fcs/throttle-cmd-norm"] = 1.0, 0.75
        fdm["atmosphere/wind-north-fps"], fdm["atmosphere/wind-east-fps"] = wind[0] / FEET, wind[1] / FEET
        self.wind, self.position, self.trim = wind, [0.0, 0.0, -300.0], 0.0
        for _ in range(40):  # settle into the wind
            self.fly(1.0, 0.0, -300.0)
        self.position[:2] = 0.0, 0.0

    def fly(self, dt, roll, down):
        fdm = self.fdm
        for _ in range(round(dt / DT)):
            climb = limited(0.3 * (-down - fdm["position/h-sl-meters"]), 2.0)
            error = climb - fdm["velocities/h-dot-fps"] * FEET
            self.trim = limited(self.trim + 0.03 * error * DT)
            fdm["fcs/elevator-cmd-norm"] = limited(-0.08 * error - self.trim + 1.5 * fdm["velocities/q-rad_sec"])
            fdm["fcs/aileron-cmd-norm"] = limited(
                2.5 * (roll - fdm["attitude/phi-rad"]) - 0.3 * fdm["velocities/p-rad_sec"]
            )
            fdm["fcs/rudder-cmd-norm"] = limited(-4.0 * fdm["aero/beta-rad"])
            fdm.run()
            self.velocity = [fdm[f"velocities/v-{axis}-fps"] * FEET for axis in ("north", "east", "down")]
            north, east = (self.position[i] + self.velocity[i] * DT for i in (0, 1))
            self.position = [north, east, -fdm["position/h-sl-meters"]]
        self.attitude = [fdm[f"attitude/{angle}-rad"] for angle in ("phi", "theta", "psi")]
        self.rates = [fdm[f"velocities/{rate}-rad_sec"] for rate in "pqr"]

    @property
    def airspeed(self):
        return math.dist(self.velocity[:2], self.wind)
