"""fuse-convection-diffusion, with both Laplacians and both kinds of time scheme."""

import itertools
import math

from support import SOURCE_DIR, ProgramTest, errors, last_order

CASES = SOURCE_DIR / "prm" / "convection-diffusion"
VARIANTS = [{"Discretization/Laplacian": laplacian, "Time/Scheme": scheme} for laplacian, scheme
            in itertools.product(("fuse", "galerkin"), ("imex", "rk4"))]

# The mesh holds this solution exactly, and every scheme is exact for its growth in time.
POLYNOMIAL = """
set Dimension = 2
subsection Problem
  set Velocity          = 1; 0.5
  set Diffusivity       = 0.1
  set Initial condition = x^2 + y^2
  set Source term       = 1 + 2*x + y - 0.4
  set Exact solution    = x^2 + y^2 + t
end
subsection Boundary conditions
  subsection right
    set Type  = neumann
    set Value = 0.2
  end
  subsection default
    set Value = x^2 + y^2 + t
  end
end
subsection Time
  set End time = 0.05
end
subsection Adaptivity
  set Interval      = 20
  set Maximum level = 1
  set Buffer        = 0
  set Indicator     = expression
  set Expression    = exp(-20*((x - 0.7)^2 + (y + 0.7)^2))
end
"""


class ConvectionDiffusionTest(ProgramTest):
    program = "fuse-convection-diffusion"

    def test_order_in_space(self):
        for variant in VARIANTS:
            with self.subTest(**variant):
                cycles = self.solve(CASES / "drifting-wave.prm", {
                    **variant, "Study/Cycles": 3, "Time/End time": 0.2, "Time/Time step": 0.004})
                self.assertGreater(last_order(cycles), 3.6)
                self.assertLess(cycles[-1]["total_drift"]["u"], 1e-9)

    def test_order_in_time(self):
        wave = {"Dimension": 1, "Mesh/Periodic directions": "x", "Mesh/Cells": 2, "Study/Cycles": 1,
                "Discretization/Degree": 12, "Solver/Tolerance": 1e-14, "Problem/Velocity": 1,
                "Problem/Diffusivity": 0.002, "Problem/Initial condition": "sin(pi*x)",
                "Problem/Exact solution": "sin(pi*(x - t)) * exp(-0.002*pi^2*t)"}
        for scheme, order in (("imex", 3), ("rk4", 4)):
            coarse, fine = (errors(self.solve(CASES / "drifting-wave.prm", {
                **wave, "Time/Scheme": scheme, "Time/Time step": step}))[0]
                for step in (0.01, 0.005))
            self.assertAlmostEqual(math.log2(coarse / fine), order, delta=0.2)

    def test_diffusion_limits_only_the_explicit_step(self):
        steps = {}
        for variant in VARIANTS:
            cycles = self.solve(CASES / "heat.prm", variant)
            self.assertGreater(last_order(cycles), 3.5)
            steps[variant["Time/Scheme"]] = cycles[-1]["steps"] / cycles[-2]["steps"]
        self.assertAlmostEqual(steps["imex"], 2, delta=0.2)
        self.assertAlmostEqual(steps["rk4"], 4, delta=0.4)

    def test_is_exact_for_a_polynomial_with_hanging_nodes(self):
        for variant, ranks in zip(VARIANTS, (2, 1, 1, 2)):
            with self.subTest(**variant):
                cycles = self.solve(POLYNOMIAL, variant, ranks=ranks)
                self.assertGreater(cycles[0]["cells"], 16)
                self.assertLess(errors(cycles)[0], 1e-7)

    def test_refuses_a_diffusivity_that_is_not_steady_and_positive(self):
        self.refuse(POLYNOMIAL, {"Problem/Diffusivity": "1 + t"}, "Diffusivity", "depend on t")
        self.refuse(POLYNOMIAL, {"Problem/Diffusivity": -1}, "Diffusivity", "positive")
