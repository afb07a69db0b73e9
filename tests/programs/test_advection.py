"""fuse-advection against exact solutions, and against the errors of an independent prototype."""

import math
import subprocess

from support import SOURCE_DIR, ProgramTest

CASES = SOURCE_DIR / "prm" / "advection"
MESHES = SOURCE_DIR / "prm" / "meshes"
FROM_FILE = {"Mesh/Source": "file", "Mesh/Refinements": 0}

# The prototype's largest nodal errors, exact in time, on one mesh after another.
GAUSSIAN_1D = {2: [4.49713e-01, 2.49783e-01, 1.18393e-01, 3.81213e-02],
               3: [1.51351e-01, 3.07148e-02, 2.77971e-03, 1.77846e-04],
               4: [3.37043e-02, 1.44113e-03, 3.25878e-05, 6.16176e-07]}
ROTATION_BOX = [4.33096e-01, 1.55062e-01, 2.18464e-02, 1.75344e-03]
ROTATION_UNSTRUCTURED = [2.61591e-01, 5.44208e-02, 5.07478e-03]
INFLOW_UNSTRUCTURED = [6.97019e-02, 2.63788e-03, 1.77846e-04]
DRIFT_BOX = [1.59762e-01, 4.09837e-02, 4.75467e-03]
DRIFT_SPLIT_TETRAHEDRA = [3.50874e-01, 1.80769e-01, 5.86604e-02]


def errors(cycles, norm="max"):
    return [cycle["errors"]["u"][norm] for cycle in cycles]


class AdvectionTest(ProgramTest):
    def solve(self, case, settings=None, *arguments, **options):
        return super().solve(case, {"Output/VTU": "false", **(settings or {})}, *arguments,
                             **options)

    def expect_errors(self, case, settings, expected, tolerance):
        found = errors(self.solve(CASES / case, {
            "Study/Cycles": len(expected), "Discretization/Mode damping": 0, **settings}))
        deviation = max(abs(a / b - 1) for a, b in zip(found, expected))
        print(f"{case}: within {deviation:.1e} of the prototype")
        self.assertLess(deviation, tolerance, found)


class Prototype(AdvectionTest):
    def test_gaussian_in_1d(self):
        for degree, expected in GAUSSIAN_1D.items():
            self.expect_errors("gaussian-1d.prm",
                               {"Discretization/Degree": degree, "Time/Time step": 1e-4},
                               expected, 1e-4)

    def test_rotation(self):
        step = {"Time/Time step": 2e-3}
        self.expect_errors("rotating-gaussian.prm", step, ROTATION_BOX, 1e-4)
        self.expect_errors("rotating-gaussian-unstructured.prm", step, ROTATION_UNSTRUCTURED, 1e-4)

    def test_inflow(self):
        self.expect_errors("wave-on-disc.prm",
                           {**FROM_FILE, "Mesh/File": MESHES / "square_unstructured.msh",
                            "Time/Time step": 1e-3}, INFLOW_UNSTRUCTURED, 1e-4)

    def test_drift_in_3d(self):
        step = {"Time/Time step": 2e-3}
        self.expect_errors("gaussian-3d.prm", step, DRIFT_BOX, 1e-4)
        self.expect_errors("gaussian-3d.prm",
                           {**FROM_FILE, "Mesh/File": MESHES / "cube_split_tetrahedra.msh", **step},
                           DRIFT_SPLIT_TETRAHEDRA, 1e-4)


class Behaviour(AdvectionTest):
    def test_order_on_curved_cells(self):
        wave = "sin(3*x + 2*y - z - 3.9*t)"
        ball = {"Dimension": 3, "Mesh/Refinements": 2, "Study/Cycles": 2, "Time/End time": 0.5,
                "Problem/Velocity": "1; 0.6; 0.3", "Problem/Initial condition": wave,
                "Problem/Exact solution": wave, "Boundary conditions/default/Value": wave}
        for name, settings in (("disc", {}), ("ball", ball)):
            for degree in (3, 4):
                coarse, fine = errors(self.solve(CASES / "wave-on-disc.prm", {
                    "Discretization/Degree": degree, **settings}), "l2")[-2:]
                print(f"{name}, p = {degree}: order {math.log2(coarse / fine):.2f}")
                self.assertGreater(math.log2(coarse / fine), degree + 0.6)

    def test_a_flow_that_turns_brings_the_gaussian_back(self):
        coarse, fine = errors(self.solve(CASES / "swirl.prm"), "l2")[-2:]
        self.assertGreater(math.log2(coarse / fine), 3.4)

    def test_automatic_step_follows_a_flow_from_rest(self):
        automatic, short = (errors(self.solve(CASES / "gaussian-1d.prm", {
            "Study/Cycles": 1, "Mesh/Cells": 64, "Problem/Velocity": "40*t^3",
            "Problem/Exact solution": "exp(-100*(x - 0.5)^2)", "Time/Time step": step}))[0]
            for step in ("auto", 5e-5))
        self.assertLess(short, 3e-3)
        self.assertLess(automatic, 1.25 * short)

    def test_no_data_are_read_beyond_the_end(self):
        for program in "fuse-advection", "fuse-convection-diffusion":
            for step in "auto", 1 / 300:
                cycle, = self.solve(CASES / "gaussian-1d.prm", {
                    "Study/Cycles": 1, "Problem/Velocity": "1 + sqrt(1 - t)",
                    "Time/Time step": step,  "Mesh/Cells": 4,
                    "Problem/Source term": "sqrt(1 - t)"}, program=program)
                self.assertEqual(cycle["time"], 1)

    def test_source(self):
        for source, exact in (("x", "x*t"), ("cos(t)", "sin(t)")):
            cycle, = self.solve(None, {"Problem/Velocity": 0, "Problem/Initial condition": 0,
                                       "Problem/Source term": source,
                                       "Problem/Exact solution": exact})
            self.assertLess(cycle["errors"]["u"]["max"], 1e-7)

    def test_automatic_step_is_stable_and_near_the_limit(self):
        case = {"Study/Cycles": 1, "Mesh/Cells": 32, "Time/End time": 10}
        for scheme in ("rk4", "ssprk3", "lsrk4"):
            case["Time/Scheme"] = scheme
            cycle, = self.solve(CASES / "gaussian-1d.prm", case)
            self.assertLess(cycle["range"]["u"][1], 1.01)
            self.assertLess(cycle["total_drift"]["u"], 1e-12)
            too_long = {**case, "Time/End time": 100, "Time/Time step": 1.2 * 10 / cycle["steps"]}
            message = self.run_case(CASES / "gaussian-1d.prm", too_long, status=1).stderr
            self.assertRegex(message, r"blown up.* at \(.*\), t = ")
            self.assertEqual(self.summary()["status"], "failed")

    def test_ranks_do_not_matter(self):
        case = CASES / "rotating-gaussian-unstructured.prm"
        settings = {"Study/Cycles": 2, "Time/End time": 1}
        serial = errors(self.solve(case, settings))
        for ranks in (2, 3):
            for a, b in zip(errors(self.solve(case, settings, ranks=ranks)), serial):
                self.assertAlmostEqual(a, b, delta=1e-12)

    def test_progress_is_plain_text_in_a_log(self):
        for ranks in 1, 2:
            endless = self.command(None, {"Time/End time": 1e6, "Output/History interval": 10000},
                                   "--overwrite", ranks=ranks)
            with subprocess.Popen(endless, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL) as run:
                log = b""
                while b" left" not in log and run.poll() is None:
                    log += run.stdout.read1()
                run.terminate()
            self.assertRegex(log, rb"\n  step \d+, t = .* left")
            self.assertNotIn(b"\x1b", log)

    def test_bad_data(self):
        for entry, value in (("Problem/Velocity", "1/x; 0"), ("Problem/Source term", "log(x)"),
                             ("Problem/Initial condition", "sqrt(y)"),
                             ("Boundary conditions/default/Value", "log(x*y)")):
            self.refuse(None, {entry: value}, entry, "not finite")
        self.refuse(None, {"Problem/Initial condition": "sqrt(y)"}, "not finite", ranks=2)
        self.refuse(None, {"Boundary conditions/left/Type": "outflow",
                           "Boundary conditions/left/Value": 1}, "takes no value")
