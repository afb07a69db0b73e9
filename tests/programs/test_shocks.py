"""Shock capturing keeps strong shocks positive, conservative and in their places."""

import numpy as np

from riemann import TUBES, Tube, profile, random_problem
from support import BUILD_DIR, SOURCE_DIR, ProgramTest

CASES = SOURCE_DIR / "prm" / "euler"
CAPTURING = {"Discretization/Shock capturing": "true"}


class ShockTest(ProgramTest):
    program = "fuse-euler"

    def check_plateaus(self, tube, cells, degree):
        """Returns the largest error of a plateau's mean, and the largest ripple in density."""
        self.solve("\n", tube.settings(cells, degree))
        x, *fields = profile(self.output)
        error = ripple = 0
        for lower, upper, (density, velocity, pressure) in tube.plateaus():
            inside = np.abs(x - (lower + upper) / 2) < 0.2 * (upper - lower)
            found = [field[inside] for field in fields]
            speed = abs(velocity) + np.sqrt(pressure / density)
            error = max(error, abs(found[0].mean() / density - 1),
                        abs(found[1].mean() - velocity) / speed,
                        abs(found[2].mean() / pressure - 1))
            ripple = max(ripple, np.abs(found[0] / found[0].mean() - 1).max())
        return error, ripple

    def check_random_problem(self, seed):
        """Returns the number of steps that were taken again."""
        settings = random_problem(seed)
        cycle, = self.solve("\n", settings)
        (least, largest), pressures = cycle["range"]["density"], cycle["range"]["pressure"]
        self.assertGreater(min(least, pressures[0]), 0)
        if settings["Discretization/Degree"] > 2:
            self.assertLess(cycle["total_drift"]["density"], 1e-12 * largest * cycle["measure"])
        return cycle["retried_steps"]


class Euler(ShockTest):
    def test_plateaus_of_strong_shocks(self):
        for name, degree in ("toro-3", 3), ("toro-4", 4), ("mach-2", 3):
            self.assertLess(self.check_plateaus(Tube(*TUBES[name]), 150, degree)[0], 0.02, name)

    def test_random_problems(self):
        for seed in *range(10), 68:
            with self.subTest(seed=seed):
                self.check_random_problem(seed)

    def test_an_adaptive_blast_on_any_number_of_ranks(self):
        blast = {**CAPTURING, "Mesh/Cells": "6, 6", "Time/End time": 0.03, "Output/VTU": "false",
                 "Mesh/Transformation": "x + 0.1*sin(pi*y); y + 0.1*sin(pi*x)",
                 "Problem/Initial condition": "1; 0; 0; if(x^2 + 2*y^2 < 0.13, 1000, 1e-3)",
                 "Boundary conditions/default/Type": "slip wall",
                 "Adaptivity/Interval": 5, "Adaptivity/Maximum level": 2, "Adaptivity/Buffer": 0,
                 "Adaptivity/Refine threshold": 0.5}
        serial, = self.solve("\n", blast)
        self.assertGreater(serial["adaptations"], 3)
        self.assertGreater(serial["troubled_share"], 0.5)
        self.assertLess(serial["total_drift"]["density"], 1e-12)
        self.assertLess(serial["total_drift"]["energy"], 1e-12 * 1000)
        for ranks in 2, 3:
            parallel, = self.solve("\n", blast, ranks=ranks)
            self.assertEqual(parallel["cells"], serial["cells"])
            np.testing.assert_allclose(parallel["range"]["density"], serial["range"]["density"],
                                       rtol=1e-8)

    def test_a_contact_keeps_its_velocity_and_pressure_on_distorted_adapted_cells(self):
        for dim in 2, 3:
            axes = "xyz"[:dim]
            state = f"if(x + 0.7*y < 0.1, 3, 1); {'0.4; ' * dim}1"
            bump = "*".join(f"sin(2*{axis})" for axis in axes)
            cycle, = self.solve("\n", {
                **CAPTURING, "Dimension": dim, "Mesh/Cells": ", ".join("3" * dim),
                "Mesh/Transformation": "; ".join(f"{axis} + 0.1*{bump}" for axis in axes),
                "Mesh/Transform": "vertices", "Time/End time": 0.05,
                "Problem/Initial condition": state, "Boundary conditions/default/Value": state,
                "Adaptivity/Interval": 1000, "Adaptivity/Maximum level": 1, "Adaptivity/Buffer": 0,
                "Adaptivity/Indicator": "expression", "Adaptivity/Expression": "y > 0.6"})
            self.assertGreater(cycle["troubled_share"], 0.1)
            np.testing.assert_allclose(cycle["range"]["pressure"], 1, atol=1e-11)
            np.testing.assert_allclose(cycle["range"]["velocity_x"], 0.4, atol=1e-11)

    def test_a_source_adds_what_it_should(self):
        cycle, = self.solve(CASES / "blast-waves.prm", {
            "Mesh/Cells": 50, "Time/End time": 0.01, "Problem/Source term": "3; 0; 500"})
        self.assertAlmostEqual(cycle["total_drift"]["density"], 0.03, delta=1e-12)
        self.assertAlmostEqual(cycle["total_drift"]["energy"], 5, delta=1e-10)

    def test_a_resumed_run_equals_an_unbroken_one(self):
        case = {"Mesh/Cells": 50, "Time/Time step": 1e-4, "Output/Checkpoint interval": 50}
        self.solve(CASES / "blast-waves.prm", {**case, "Time/End time": 0.01})
        resumed, = self.solve(CASES / "blast-waves.prm", case, "--resume")
        unbroken, = self.solve(CASES / "blast-waves.prm", case, "--overwrite")
        np.testing.assert_allclose(resumed["range"]["density"], unbroken["range"]["density"],
                                   rtol=1e-9)
        self.assertAlmostEqual(resumed["troubled_share"], unbroken["troubled_share"])

    def test_a_resolved_vortex_is_left_alone(self):
        case = {"Study/Cycles": 1, "Mesh/Refinements": 4, "Time/End time": 0.5}
        plain, = self.solve(CASES / "vortex.prm", case)
        captured, = self.solve(CASES / "vortex.prm", {**case, **CAPTURING})
        self.assertEqual(captured["troubled_share"], 0)
        self.assertEqual(captured["errors"], plain["errors"])

    def test_the_fields_show_the_repair_and_the_onset_sets_its_extent(self):
        usual, = self.solve(CASES / "sod.prm")
        x, repair = profile(self.output, ["shock_repair"])
        self.assertGreater(repair[np.abs(x - 0.85) < 0.02].max(), 0.5)
        self.assertEqual(repair[x < 0.2].max(), 0)
        eager, = self.solve(CASES / "sod.prm", {"Discretization/Shock onset": 1e-4})
        self.assertGreater(eager["troubled_share"], 1.5 * usual["troubled_share"])

    def test_a_step_that_is_too_long_is_taken_again(self):
        tube = Tube(*TUBES["toro-3"])
        cycle, = self.solve("\n", {**tube.settings(50, 3), "Time/Time step": 1e-3})
        self.assertGreater(cycle["retried_steps"], 0)
        self.assertEqual((cycle["steps"], cycle["time"]), (12, tube.end))
        self.assertGreater(cycle["range"]["pressure"][0], 0)


class Plugins(ProgramTest):
    program = "fuse-conservation-law"

    def test_a_dam_breaks_onto_shallow_water(self):
        for tailwater in 1e-2, 1e-6:
            cycle, = self.solve("\n", {
                **CAPTURING, "Dimension": 1, "Mesh/Cells": 200, "Time/End time": 0.1,
                "Problem/Plugins": BUILD_DIR / "lib" / "libshallow-water.so",
                "Problem/Equation": "shallow water", "Output/Probes": 0,
                "Problem/Initial condition": f"if(x < 0, 1, {tailwater}); 0",
                "Boundary conditions/default/Type": "slip wall"})
            # The flow at the dam is critical.
            found = cycle["probes"][0]["values"]
            np.testing.assert_allclose([found["depth"], found["velocity_x"]],
                                       [4 / 9, 2 / 3 * np.sqrt(9.81)], rtol=0.02)
            self.assertLess(cycle["total_drift"]["depth"], 1e-12)
