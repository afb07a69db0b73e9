"""fuse-navier-stokes, with both schemes."""

import math

from support import SOURCE_DIR, ProgramTest, errors, last_order, read_csv

CASES = SOURCE_DIR / "prm" / "navier-stokes"

# A flow that starts from rest, driven by its walls and a force. The mesh holds it exactly.
FROM_REST = """
set Dimension = 2
subsection Problem
  set Viscosity      = 0.1
  set Source term    = y^2*cos(t) + 2*x^2*y*sin(t)^2 + 0.8*sin(t); \\
                       x^2*cos(t) + 2*x*y^2*sin(t)^2 - 0.2*sin(t)
  set Exact solution = y^2*sin(t); x^2*sin(t); x*sin(t)
end
subsection Boundary conditions
  subsection default
    set Value = y^2*sin(t); x^2*sin(t)
  end
end
subsection Time
  set End time = 1
end
"""

CHANNEL = """
set Dimension = 2
subsection Problem
  set Viscosity         = 0.5
  set Initial condition = 1 - y^2; 0
  set Exact solution    = 1 - y^2; 0; 4 - x
end
subsection Boundary conditions
  subsection left
    set Value = 1 - y^2; 0
  end
  subsection right
    set Type  = outflow
    set Value = 3
  end
  subsection default
    set Type = wall
  end
end
subsection Time
  set End time = 0.3
end
subsection Output
  set Forces = top
end
"""


class NavierStokesTest(ProgramTest):
    program = "fuse-navier-stokes"

    def test_coupled_scheme_gives_the_papers_errors(self):
        # From an independent implementation of the paper.
        expected = {"velocity_x": [1.05476e-02, 9.05471e-04],
                    "pressure": [7.42762e-02, 1.32545e-02]}
        for ranks in (1, 2):
            cycles = self.solve(CASES / "taylor-green-2d.prm", {"Study/Cycles": 3 - ranks},
                                ranks=ranks)
            for field, references in expected.items():
                for error, reference in zip(errors(cycles, field), references):
                    self.assertAlmostEqual(error / reference, 1, delta=0.02)

    def test_splitting_has_second_order_from_rest(self):
        for path, values in (("Time/Time step", (0.01, 0.005)), ("Time/CFL number", (0.4, 0.2))):
            coarse, fine = (self.solve(FROM_REST, {path: value}) for value in values)
            for field in ("velocity_x", "pressure"):
                self.assertGreater(last_order(coarse + fine, field, "l2"), 1.8)

    def test_splitting_has_order_p_in_space(self):
        for case, count in (("kovasznay", 3), ("ethier-steinman", 2)):
            cycles = self.solve(CASES / f"{case}.prm", {"Study/Cycles": count})
            for field in ("velocity_x", "velocity_y", "pressure"):
                self.assertGreater(last_order(cycles, field, "l2"), 3.8)
            self.assertLessEqual(cycles[-1]["iterations"], 25)

    def test_channel_flow_and_its_history_are_exact_with_hanging_nodes(self):
        cycles = self.solve(CHANNEL, {
            "Adaptivity/Interval": 5, "Adaptivity/Maximum level": 1, "Adaptivity/Buffer": 0,
            "Adaptivity/Indicator": "expression",
            "Adaptivity/Expression": "exp(-20*((x + 0.8 - 5*t)^2 + (y - 0.8)^2))"}, ranks=3)
        self.assertTrue(16 < cycles[0]["cells"] < 64)
        for field in ("velocity_x", "velocity_y", "pressure"):
            self.assertLess(errors(cycles, field)[0], 1e-6)
        row = read_csv(self.output / "history.csv")[-1]
        for column, value in {"kinetic_energy": 4 / 15, "dissipation": 2 / 3, "divergence": 0,
                              "drag_top": 2, "lift_top": 8}.items():
            self.assertAlmostEqual(row[column], value, delta=1e-6, msg=column)

    def test_a_vortex_drifts_through_coarse_fine_faces(self):
        cycles = self.solve(CASES / "taylor-green-2d.prm", {
            "Mesh/Cells": "6, 6", "Discretization/Degree": 6, "Study/Cycles": 1,
            "Time/Scheme": "splitting", "Time/Time step": "auto", "Time/End time": 4,
            "Solver/Tolerance": 1e-6, "Problem/Viscosity": 1e-5,
            "Problem/Initial condition": "1 + sin(x)*cos(y); 0.5 - cos(x)*sin(y)",
            "Problem/Exact solution": "1 + sin(x-t)*cos(y-t/2); 0.5 - cos(x-t)*sin(y-t/2); 0",
            "Adaptivity/Interval": 100000, "Adaptivity/Maximum level": 1, "Adaptivity/Buffer": 0,
            "Adaptivity/Indicator": "expression",
            "Adaptivity/Expression": "exp(-2*((x - 3)^2 + (y - 3)^2))"})
        self.assertGreater(cycles[0]["cells"], 36)
        self.assertLess(errors(cycles, "velocity_x")[0], 2e-3)

    def test_an_unresolved_vortex_only_loses_energy(self):
        self.solve(CASES / "taylor-green-3d.prm", {"Mesh/Cells": "8, 8, 8", "Output/VTU": "false"})
        energies = [row["kinetic_energy"] for row in read_csv(self.output / "history.csv")]
        self.assertEqual(energies, sorted(energies, reverse=True))

    def test_energy_falls_at_the_rate_of_the_dissipation_in_3d(self):
        self.solve(CASES / "taylor-green-3d.prm", {
            "Mesh/Cells": "4, 4, 4", "Time/End time": 0.2, "Time/Time step": 0.01,
            "Problem/Viscosity": 0.1, "Solver/Tolerance": 1e-8, "Output/History interval": 1})
        rows = read_csv(self.output / "history.csv")
        self.assertAlmostEqual(rows[0]["kinetic_energy"], 1 / 8, delta=1e-3)
        loss = (rows[-3]["kinetic_energy"] - rows[-1]["kinetic_energy"]) / 0.02
        self.assertAlmostEqual(loss / rows[-2]["dissipation"], 1, delta=0.02)
        self.assertIn(b"vorticity", next(self.output.rglob("*.vtu")).read_bytes())

    def test_small_cavity_is_the_same_on_two_ranks(self):
        small = {"Mesh/Cells": "4, 4", "Time/End time": 1, "Solver/Tolerance": 1e-11}
        one, two = (self.solve(CASES / "cavity.prm", small, ranks=ranks)[0] for ranks in (1, 2))
        self.assertEqual(one["steps"], two["steps"])
        for first, second in zip(one["probes"], two["probes"]):
            for field, value in first["values"].items():
                self.assertAlmostEqual(value, second["values"][field], delta=1e-8)

    def test_small_cylinder_has_the_benchmarks_drag(self):
        self.solve(CASES / "cylinder-steady.prm", {"Discretization/Degree": 3, "Time/End time": 4})
        drag = read_csv(self.output / "history.csv")[-1]["drag_2"]
        self.assertTrue(math.isclose(drag, 5.5795, rel_tol=0.03), drag)

    def test_automatic_step_sees_an_inflow_that_starts_and_ends_at_rest(self):
        cycles = self.solve(CHANNEL, {
            "Problem/Initial condition": 0, "Boundary conditions/right/Value": 0,
            "Boundary conditions/left/Value": "sin(pi*t/8) * (1 - y^2); 0", "Time/End time": 8,
            "Output/History interval": 1})
        self.assertGreater(cycles[0]["steps"], 100)
        peak = max(row["kinetic_energy"] for row in read_csv(self.output / "history.csv"))
        self.assertAlmostEqual(peak, 4 / 15, delta=0.01)

    def test_resumes_with_both_time_levels(self):
        steps = {"Time/Time step": 0.01, "Output/Checkpoint interval": 10}
        unbroken = errors(self.solve(FROM_REST, {**steps, "Time/End time": 0.4}), "velocity_x")
        self.solve(FROM_REST, {**steps, "Time/End time": 0.2})
        resumed = self.solve(FROM_REST, {**steps, "Time/End time": 0.4}, "--resume")
        self.assertAlmostEqual(errors(resumed, "velocity_x")[0], unbroken[0], delta=1e-9)

    def test_refuses_what_it_cannot_solve(self):
        self.refuse(CHANNEL, {"Time/Scheme": "coupled"}, "Time/Scheme", "splitting")
        self.refuse(CHANNEL, {"Output/Forces": "wing"}, "Output/Forces", "wing")
        closed = {"Boundary conditions/right/Type": "wall", "Boundary conditions/right/Value": ""}
        self.refuse(CHANNEL, closed, "left/Value", "net flux of 1.33333")
        self.refuse(CHANNEL, {**closed, "Boundary conditions/left/Value": "sin(20*pi*t); 0"},
                    "net flux", "at t =")

    def test_a_failure_keeps_the_output(self):
        for settings, cause in (({"Time/Time step": 1, "Time/End time": 1000}, "blown up"),
                                ({"Solver/Maximum iterations": 1}, "solve did not converge")):
            result = self.run_case(CASES / "cavity.prm", {"Mesh/Cells": "4, 4", **settings},
                                   status=1)
            self.assertIn(cause, result.stderr)
            self.assertEqual(self.summary()["status"], "failed")
            self.assertTrue(read_csv(self.output / "history.csv"))
            self.assertTrue((self.output / "solution.pvd").exists())
