"""fuse-conservation-law with its own equations, and with the example plugin."""

import math
import re

from support import BUILD_DIR, SOURCE_DIR, ProgramTest

CASES = SOURCE_DIR / "prm" / "conservation-law"
DAM_BREAK = SOURCE_DIR / "applications" / "step-7-plugin" / "shallow-water" / "dam-break.prm"
PLUGIN = BUILD_DIR / "lib" / "libshallow-water.so"


class ConservationLaw(ProgramTest):
    program = "fuse-conservation-law"

    def test_acoustics_converges_between_walls(self):
        coarse, fine = (cycle["errors"]["pressure"]["l2"]
                        for cycle in self.solve(CASES / "acoustics.prm")[-2:])
        self.assertGreater(math.log2(coarse / fine), 3.5)

    def test_burgers(self):
        cycles = self.solve(CASES / "burgers.prm", {"Output/Probes": "-0.3; 0.54; 0.56"})
        fan, behind, ahead = (probe["values"]["u"] for probe in cycles[-1]["probes"])
        self.assertAlmostEqual(fan, 0.4, delta=0.01)
        self.assertAlmostEqual(behind, 1, delta=0.1)
        self.assertAlmostEqual(ahead, 0, delta=0.1)
        self.assertLess(cycles[2]["errors"]["u"]["l2"], 0.6 * cycles[0]["errors"]["u"]["l2"])

    def test_a_shock_enters_a_fluid_at_rest(self):
        cycle, = self.solve(CASES / "burgers.prm", {
            "Study/Cycles": 1, "Problem/Initial condition": 0, "Boundary conditions/left/Value": 2,
            "Output/Probes": "-0.6; -0.4"})
        for probe, exact in zip(cycle["probes"], (2, 0)):
            self.assertAlmostEqual(probe["values"]["u"], exact, delta=0.05)

    def test_dam_break(self):
        cycles = self.solve(DAM_BREAK, {"Problem/Plugins": PLUGIN})
        plateau = cycles[-1]["probes"][0]["values"]
        self.assertAlmostEqual(plateau["depth"], 1.453841, delta=1e-3)
        self.assertAlmostEqual(plateau["velocity_x"], 1.305834, delta=1e-3)
        self.assertLess(cycles[-1]["errors"]["depth"]["l2"], 0.02)
        self.assertLess(cycles[-1]["total_drift"]["depth"], 1e-12)

    def test_a_flux_and_a_wave_speed_are_enough(self):
        # In 1 - 2 u, the manual's traffic equation is Burgers'. The latter has waves along y too,
        # which only the damping would notice.
        case = {"Study/Cycles": 1, "Discretization/Shock capturing": "false",
                "Mesh/Periodic directions": "x, y", "Time/End time": 0.3, "Time/Time step": 0.005,
                "Problem/Exact solution": 0, "Output/Probes": "0.3, 0.1; -0.1, 0.7",
                "Discretization/Mode damping": 0,
                "Problem/Plugins": BUILD_DIR / "lib" / "libtraffic.so"}
        burgers, traffic = (
            self.solve("", {**case, "Problem/Equation": name, "Problem/Initial condition": start})
            for name, start in (("burgers", "0.2 + sin(pi*x)/2"), ("traffic", "0.4 - sin(pi*x)/4")))
        for first, second in zip(burgers[0]["probes"], traffic[0]["probes"]):
            self.assertAlmostEqual(first["values"]["u"], 1 - 2 * second["values"]["u"], delta=1e-6)

    def test_bad_equations(self):
        self.refuse(None, {"Problem/Equation": "maxwell"}, "Problem/Equation", "burgers")
        self.refuse(None, {"Problem/Constants": "speed = 2"}, "Problem/Constants", "speed", "rho")
        self.refuse(None, {"Problem/Constants": "c = -1"}, "must exceed 0")
        self.refuse(CASES / "burgers.prm", {"Boundary conditions/right/Type": "slip wall"},
                    "no walls")
        self.refuse(None, {"Problem/Plugins": PLUGIN, "Problem/Equation": "shallow water",
                           "Dimension": 3}, "3D")

    def test_bad_plugins(self):
        library = PLUGIN.read_bytes()
        stamp = re.search(rb"version (\d)[\d.]+, (\d) lanes, (RELEASE|DEBUG)", library)

        def with_changed(group):
            return library[:stamp.start(group)] + b"7" + library[stamp.start(group) + 1:]

        for content, phrase in ((None, "plugin.so"), (b"text", "not a shared library"),
                                (library[:len(library) // 2], "cut off"),
                                (library.replace(b"plugin for", b"plugin fur"), "no dealfuse"),
                                *((with_changed(group), "was built for") for group in (1, 2, 3))):
            if content:
                (self.directory / "plugin.so").write_bytes(content)
            self.refuse(None, {"Problem/Plugins": "plugin.so"}, "Problem/Plugins", phrase)
