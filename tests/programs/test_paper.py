"""The methods that `make paper` compares FUSE with."""

import runpy
import unittest

import numpy as np
from support import SOURCE_DIR

references = runpy.run_path(str(SOURCE_DIR / "applications" / "paper" / "references.py"))


class References(unittest.TestCase):
    def test_dg_advection_matches_an_independent_prototype(self):
        def pulse(x):
            return np.exp(-100 * (x - 0.5) ** 2)[None]

        for degree, expected in (1, 1.73103e-1), (2, 1.27768e-2), (3, 6.17764e-4):
            x, u = references["solve_dg"](lambda u: u, pulse, degree, 16, 1, 2e-3)
            self.assertAlmostEqual(abs(u - pulse(x)).max() / expected, 1, delta=2e-3)

    def test_ldg_is_exact_for_a_cubic(self):
        x, u = references["solve_ldg"](lambda x: 6 * x, 3, 5)
        self.assertLess(abs(u - x + x ** 3).max(), 1e-12)

    def test_both_euler_solvers_carry_a_density_wave(self):
        def wave(x):
            density = 2 + np.sin(2 * np.pi * x)
            return np.array([density, density, 2.5 + density / 2])

        flux = references["euler_flux"]
        x, u = references["solve_dg"](flux, wave, 3, 16, 0.1, 2e-3)
        self.assertLess(abs(u - wave(x - 0.1)).max(), 2e-5)
        density = references["solve_fourier"](flux, wave, 0.1, 32)
        self.assertLess(abs(density(x) - wave(x - 0.1)[0]).max(), 1e-10)
