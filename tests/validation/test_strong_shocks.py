"""The long runs behind the claims about shock capturing."""

import numpy as np

import flows
import test_shocks
from riemann import TUBES, Tube, profile
from test_shocks import CASES

# L1 errors of the density at 600 unknowns, from an independent prototype: the same repair at
# p = 3, 4 and 5 with ssprk3, and MUSCL-Hancock with the MC limiter and HLLC.
PROTOTYPE = {"sod": (1.363e-3, 1.060e-3, 1.029e-3, 9.468e-4),
             "lax": (4.871e-3, 4.084e-3, 4.092e-3, 3.798e-3),
             "leblanc": (1.470e-3, 1.177e-3, 1.042e-3, 9.571e-4),
             "shu-osher": (2.066e-2, 1.852e-2, 1.715e-2, 2.200e-2),
             "blast-waves": (9.491e-2, 7.874e-2, 7.562e-2, 6.974e-2)}


def unstructured(name, dim):
    """A mesh of [-1, 1]^dim, refined three times and moved to [0, 1.2]^dim."""
    return {"Mesh/Source": "file", "Mesh/File": flows.MESHES / name, "Mesh/Cells": "",
            "Mesh/Lower corner": "", "Mesh/Upper corner": "", "Mesh/Refinements": 3,
            "Mesh/Transform": "vertices",
            "Mesh/Transformation": "; ".join(f"0.6 + 0.6*{axis}" for axis in "xyz"[:dim])}


class Tubes(test_shocks.ShockTest):
    def test_plateaus(self):
        for name in "toro-1", "toro-3", "toro-4", "toro-5", "mach-2":
            for degree in 3, 4, 5:
                error, ripple = self.check_plateaus(Tube(*TUBES[name]), 200, degree)
                print(f"{name}, p = {degree}: means within {error:.2%}, ripples of {ripple:.1%}")
                with self.subTest(name=name, degree=degree):
                    self.assertLess(error, 0.02)

    def density(self, name, cells, degree):
        if name in TUBES:
            case, settings = "\n", Tube(*TUBES[name]).settings(cells, degree)
        else:
            case = CASES / f"{name}.prm"
            settings = {"Mesh/Cells": cells, "Discretization/Degree": degree}
        self.solve(case, {**settings, "Time/Scheme": "ssprk3"})
        return profile(self.output, ["density"])

    def test_errors(self):
        for name, (*expected, muscl) in PROTOTYPE.items():
            x, exact = self.density(name, 10 if name in TUBES else 3000, 3)
            if name in TUBES:
                exact = Tube(*TUBES[name]).density(x)
            for degree, prototype in zip((3, 4, 5), expected):
                error = np.abs(self.density(name, 600 // degree, degree)[1] - exact).mean()
                print(f"{name}, p = {degree}: {error / prototype:.2f} of the prototype's error, "
                      f"{error / muscl:.2f} of MUSCL's")
                with self.subTest(name=name, degree=degree):
                    self.assertLess(error, 1.15 * prototype)

    def test_random_problems(self):
        retries = []
        for seed in range(300):
            with self.subTest(seed=seed):
                retries.append(self.check_random_problem(seed))
        print(f"{np.count_nonzero(retries)} of {len(retries)} random problems took a step again")


class Blasts(test_shocks.ShockTest):
    def shock_radii(self, settings, directions):
        """Where the density last falls through the mean of its peak and 1, along each ray."""
        radii = np.linspace(0.8, 1.15, 71)
        points = "; ".join(", ".join(map(str, r * np.array(ray) / np.linalg.norm(ray)))
                           for ray in directions for r in radii)
        cycle, = self.solve(CASES / "sedov.prm", {
            **settings, "Output/Probes": points, "Output/VTU": "false",
            "Output/History interval": 10 ** 6, "Time/Scheme": "lsrk4"})
        rays = np.reshape([probe["values"]["density"] for probe in cycle["probes"]], (-1, 71))
        return [radii[ray > (ray.max() + 1) / 2].max() for ray in rays]

    def check_sedov(self, dim, settings, tolerance):
        radii = self.shock_radii({"Dimension": dim, **settings}, [ray[:dim] for ray in (
            (1, 0.01, 0.01), (1, 0.5, 0.2), (1, 1, 1))])
        print(f"Sedov in {dim}D, {settings.get('Mesh/Source', 'box')}:", *np.round(radii, 3))
        np.testing.assert_allclose(radii, 1, atol=tolerance)

    def test_sedov_in_2d(self):
        self.check_sedov(2, {}, 0.03)
        self.check_sedov(2, unstructured("square_unstructured.msh", 2), 0.03)

    def test_sedov_in_3d_is_within_a_cell(self):
        # The energy 0.851 takes a spherical shock to the radius 1 (Kamm and Timmes 2007). Meshes
        # that would give the 3% of 2D along every ray are too large for this test.
        ball = {"Problem/Initial condition":
                "1; 0; 0; 0; 1e-6 + 0.4*0.851/(pi*0.1^2)^1.5*exp(-(x^2 + y^2 + z^2)/0.1^2)"}
        self.check_sedov(3, {**ball, "Mesh/Lower corner": "0, 0, 0", "Mesh/Cells": "24, 24, 24",
                             "Mesh/Upper corner": "1.2, 1.2, 1.2"}, 0.05)
        self.check_sedov(3, {**ball, **unstructured("cube_split_tetrahedra.msh", 3)}, 0.14)

    def test_a_bow_shock_has_no_carbuncle(self):
        x = np.linspace(-0.9, -0.5, 81)
        cycle, = self.solve(CASES / "bow-shock.prm", {
            "Output/Probes": "; ".join(f"{point}, 0" for point in x)})
        pressure = np.array([probe["values"]["pressure"] for probe in cycle["probes"]])
        standoff = -x[pressure > 40].min() / 0.5 - 1
        print(f"bow shock: stand-off {standoff:.3f} radii, stagnation pressure {pressure[-1]:.2f}")
        # Billig's (1967) fit, and Rayleigh's pitot formula.
        self.assertAlmostEqual(standoff, 0.386 * np.exp(4.67 / 64), delta=0.03)
        self.assertAlmostEqual(pressure[-1], 82.87, delta=1.6)

    def test_the_2d_cases_reach_their_ends(self):
        for name in "double-mach", "forward-step", "jet":
            cycle, = self.solve(CASES / f"{name}.prm", {"Output/VTU": "false"}, ranks=2)
            print(f"{name}: {cycle['troubled_share']:.0%} of the cells were troubled")
            self.assertGreater(cycle["range"]["pressure"][0], 0)
