"""fuse-spectrum against the figures of an independent prototype, and against closed forms."""

import csv

from support import ProgramTest

# The upwind derivative's spectral radius and smallest real part, and DG's spectral radius.
PROTOTYPE = {
    ("gauss", 2): (4, 0, 6),
    ("gauss", 3): (7.66045, 0, 11.8424),
    ("gauss", 4): (12.2952, 0, 19.1569),
    ("gauss", 5): (17.8154, 0, 27.8419),
    ("gauss", 6): (24.1505, 0, 37.8247),
    ("gauss", 8): (39.0941, 0, 61.4815),
    ("gauss", 12): (77.3431, 0, 122.62),
    ("gauss", 20): (184.014, 0, 295.692),
    ("lobatto", 2): (4, 0, 6),
    ("lobatto", 3): (6.82318, -0.00843132, 11.8424),
    ("lobatto", 4): (10.1286, -0.0497185, 19.1569),
    ("lobatto", 5): (13.9184, -0.122833, 27.8419),
    ("lobatto", 6): (18.1601, -0.218503, 37.8247),
    ("lobatto", 8): (27.9166, -0.435981, 61.4815),
    ("lobatto", 12): (52.1362, -0.749164, 122.62),
    ("lobatto", 20): (117.579, -0.911259, 295.692),
    ("uniform", 2): (4, 0, 6),
    ("uniform", 3): (6.41016, -0.0237056, 11.8424),
    ("uniform", 4): (8.95291, -0.159017, 19.1569),
    ("uniform", 5): (11.6344, -0.45419, 27.8419),
    ("uniform", 6): (14.4269, -0.960379, 37.8247),
    ("uniform", 8): (20.2871, -2.85436, 61.4815),
    ("uniform", 12): (32.8563, -8.74257, 122.62),
    ("uniform", 20): (60.3538, -24.4498, 295.692),
}


class Spectrum(ProgramTest):
    program = "fuse-spectrum"

    def table(self, name):
        with open(self.output / name, newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def test_derivative_matches_the_prototype(self):
        self.solve(None, {"Discretization/Degree": "2, 3, 4, 5, 6, 8, 12, 20",
                          "Problem/Operators": "derivative"})
        rows = {(row["nodes"], int(row["p"])): row for row in self.table("stability.csv")}
        self.assertEqual(rows.keys(), PROTOTYPE.keys())
        for case, expected in PROTOTYPE.items():
            row = rows[case]
            columns = "spectral_radius", "min_real_part", "dg_spectral_radius"
            for column, value in zip(columns, expected):
                self.assertAlmostEqual(float(row[column]), value, delta=1e-3 * abs(value), msg=case)
            self.assertEqual(row["verdict"], "unstable" if expected[1] < 0 else "stable")
            self.assertEqual(float(row["stable_step"]) > 0, row["verdict"] == "stable")
            if case[0] == "gauss":
                self.assertGreater(float(row["stable_step"]), 1.49 * float(row["dg_stable_step"]))

    def test_eigenvalues_of_degree_two_add_up_to_the_trace(self):
        self.solve(None, {"Discretization/Degree": 2, "Discretization/Nodes": "Gauss",
                          "Problem/Operators": "derivative", "Problem/Wave numbers": 9}, ranks=2)
        values = [complex(float(row["real"]), float(row["imaginary"]))
                  for row in self.table("eigenvalues.csv")]
        self.assertEqual(len(values), 18)
        # The trace is 3 + exp(-i k), here at multiples of pi / 2.
        for i, trace in enumerate([4, 3 - 1j, 2, 3 + 1j, 4]):
            self.assertAlmostEqual(values[4 * i] + values[4 * i + 1], trace)

    def test_laplacian_is_stable_on_gauss_nodes(self):
        self.solve(None, {"Discretization/Degree": "2, 3, 9, 20", "Discretization/Nodes": "gauss",
                          "Problem/Operators": "laplacian", "Problem/Wave numbers": 91})
        rows = self.table("stability.csv")
        self.assertEqual([row["verdict"] for row in rows], 4 * ["stable"])
        # LDG of degree 1 has the spectral radius 36, and RK4 reaches 2.7853 along the real axis.
        self.assertAlmostEqual(float(rows[0]["dg_spectral_radius"]), 36)
        self.assertAlmostEqual(float(rows[0]["dg_stable_step"]), 2.7853 / 36, places=5)

    def test_bad_input(self):
        for path, value in [("Discretization/Degree", "3, 21"), ("Discretization/Degree", 1),
                            ("Discretization/Degree", ""), ("Discretization/Nodes", "chebyshev"),
                            ("Problem/Operators", "")]:
            self.refuse(None, {path: value}, path)
        self.assertFalse(self.output.exists())
