"""fuse-euler against exact solutions, invariants and published values."""

import math

from support import SOURCE_DIR, ProgramTest

CASES = SOURCE_DIR / "prm" / "euler"

# An independent prototype's largest errors in the vortex's density, on 16, 32 and 64 cells a side.
VORTEX = [2.78817e-02, 4.51817e-03, 5.15072e-04]
# Sod's tube (Toro 2009): density, velocity and pressure on either side of the contact.
SOD_STAR = [(0.426319428, 0.927452620, 0.303130178), (0.265573712, 0.927452620, 0.303130178)]
SOD_SHOCK_SPEED = 1.752155732


def order(cycles, norm="l2"):
    coarse, fine = (cycle["errors"]["density"][norm] for cycle in cycles[-2:])
    return math.log2(coarse / fine)


class EulerTest(ProgramTest):
    program = "fuse-euler"

    def solve(self, case, settings=None, *arguments, **options):
        return super().solve(case, {"Output/VTU": "false", **(settings or {})}, *arguments,
                             **options)


class Smooth(EulerTest):
    def test_density_pulse(self):
        for degree, expected in ((2, 2), (3, 4), (4, 5)):
            found = order(self.solve(CASES / "density-pulse-1d.prm",
                                     {"Discretization/Degree": degree}), "max")
            print(f"density pulse, p = {degree}: order {found:.2f}")
            self.assertGreater(found, expected - 0.2)

    def test_vortex(self):
        cycles = self.solve(CASES / "vortex.prm", {"Discretization/Mode damping": 0})
        for cycle, expected in zip(cycles, VORTEX):
            print(f"vortex: {cycle['errors']['density']['max'] / expected:.3f} of the prototype")
            self.assertLess(cycle["errors"]["density"]["max"], 1.2 * expected)

        captured = self.solve(CASES / "vortex.prm", {"Discretization/Shock capturing": "true"})
        self.assertLess(captured[-1]["errors"]["density"]["max"], 1.2 * VORTEX[-1])

    def test_manufactured_solution_on_curved_cells_in_3d(self):
        cycles = self.solve(CASES / "manufactured-3d.prm",
                            {"Study/Cycles": 2, "Time/End time": 0.1})
        self.assertGreater(order(cycles), 3.3)

    def test_entropy_over_the_bump(self):
        coarse, fine = self.solve(CASES / "bump.prm", {"Study/Cycles": 2, "Time/End time": 15})
        self.assertGreater(math.log2(coarse["entropy_error"] / fine["entropy_error"]), 3.6)


class Shocks(EulerTest):
    def test_sod(self):
        shock = 0.5 + 0.2 * SOD_SHOCK_SPEED
        cycle, = self.solve(CASES / "sod.prm",
                            {"Output/Probes": f"0.58; 0.77; {shock - 0.01}; {shock + 0.01}"})
        values = [list(probe["values"].values()) for probe in cycle["probes"]]
        deviation = max(abs(a / b - 1) for found, exact in zip(values, SOD_STAR)
                        for a, b in zip(found, exact))
        print(f"Sod: the star state is within {deviation:.1e}")
        self.assertLess(deviation, 0.01)
        middle = (SOD_STAR[1][0] + 0.125) / 2
        self.assertGreater(values[2][0], middle)
        self.assertLess(values[3][0], middle)

    def test_sonic_point_has_no_jump(self):
        # In the fan the sound speed is (2 c_left + (gamma - 1)(v_left - x / t)) / (gamma + 1).
        cycle, = self.solve(CASES / "sonic-rarefaction.prm", {"Output/Probes": "0.29; 0.3; 0.31"})
        for probe in cycle["probes"]:
            ratio = (2 + 0.4 * (0.75 - (probe["point"][0] - 0.3) / 0.2) / math.sqrt(1.4)) / 2.4
            self.assertAlmostEqual(probe["values"]["density"], ratio ** 5, delta=0.01)

    def test_shu_osher_and_the_2d_case_reach_their_ends(self):
        cycle, = self.solve(CASES / "shu-osher.prm")
        self.assertAlmostEqual(cycle["range"]["density"][1], 4.6, delta=0.2)
        cycle, = self.solve(CASES / "riemann-2d.prm", {"Mesh/Refinements": 3})
        self.assertGreater(cycle["range"]["density"][0], 0.5)

    def test_totals_and_ranks(self):
        blast = {"Discretization/Shock capturing": "true", "Time/End time": 0.5,
                 "Mesh/Transformation": "x + 0.1*sin(pi*y); y + 0.1*sin(pi*x)",
                 "Problem/Initial condition": "1; 0.3; 0; if(x^2 + y^2 < 0.13, 2, 1)"}
        serial, = self.solve(None, blast)
        parallel, = self.solve(None, blast, ranks=3)
        self.assertLess(max(serial["total_drift"].values()), 1e-12)
        for field, error in serial["errors"].items():
            self.assertAlmostEqual(parallel["errors"][field]["l2"], error["l2"], delta=1e-12)

    def test_failure_keeps_the_last_good_state(self):
        for ranks in (1, 2):
            message = self.run_case(CASES / "shu-osher.prm", {
                "Discretization/Shock capturing": "false"}, status=1, ranks=ranks).stderr
            self.assertRegex(message, r"at \(.*\), t = .* not physical. Try .*Shock capturing")
            self.assertEqual(self.summary()["status"], "failed")
            self.assertGreater(self.summary()["cycles"][0]["range"]["pressure"][0], 0)
            # No step succeeds, so the one frame is the initial one.
            cycle, = self.summary()["cycles"]
            self.assertEqual((cycle["steps"], cycle["time"]), (0, 0))
            self.assertEqual((self.output / "solution.pvd").read_text().count("<DataSet"), 1)

    def test_states_must_be_physical(self):
        case = CASES / "bump.prm"
        for entry, value in (("Problem/Initial condition", "x; 0; 0; 1"),
                             ("Boundary conditions/left/Value", "1; 0; 0; -1"),
                             ("Boundary conditions/right/Value", "0"),
                             ("Boundary conditions/right/Value", "1 - 20*t")):
            self.refuse(case, {entry: value}, entry, "not physical")
