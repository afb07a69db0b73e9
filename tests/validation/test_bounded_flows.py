"""The long runs behind the claim that ordinary flows stay bounded."""

import os
import unittest
from pathlib import Path

import flows
import test_bounded
from support import SOURCE_DIR
from test_bounded import DEGREE

PUBLIC_MESHES = os.environ.get("DEALFUSE_PUBLIC_MESHES")
EULER = SOURCE_DIR / "prm" / "euler"


def refined_near(expression):
    """Settings that refine the mesh once where the formula holds, and then keep it."""
    return {"Adaptivity/Interval": 10 ** 9, "Adaptivity/Maximum level": 1, "Adaptivity/Buffer": 0,
            "Adaptivity/Indicator": "expression", "Adaptivity/Expression": expression}


class Advection(test_bounded.BoundedTest):
    def test_random_flows(self):
        largest = 0
        for seed in range(250):
            with self.subTest(seed=seed):
                bounds = self.last("\n", flows.stirred_tracer(seed))["range"]["u"]
                largest = max(largest, -bounds[0], bounds[1])
                self.assert_within(bounds, -2, 2)
        print(f"250 random flows from |u| <= 1: the largest |u| is {largest:.2f}")

    def test_cells_on_split_simplices(self):
        square = {"Mesh/File": flows.MESHES / "square_split_triangles.msh", "Mesh/Refinements": 1,
                  "Time/End time": 200}
        cube = {"Dimension": 3, "Mesh/File": flows.MESHES / "cube_split_tetrahedra.msh",
                "Mesh/Refinements": 0, "Time/End time": 100,
                "Problem/Velocity": "sin(pi*x)*cos(pi*y)*cos(pi*z); "
                                    "-cos(pi*x)*sin(pi*y)*cos(pi*z); 0"}
        for mesh, degrees in (square, (2, 3, 4, 6, 8)), (cube, (3, 5)):
            for degree in degrees:
                for more, ranks in ({}, 1), (refined_near("x + y > 1.2"), 2):
                    cycle = self.last(SOURCE_DIR / "prm" / "advection" / "stirred-tracer.prm",
                                      {**mesh, **more, DEGREE: degree}, ranks=ranks)
                    print(f"{cycle['cells']} cells, p = {degree}: u in {cycle['range']['u']}")
                    self.assert_within(cycle["range"]["u"], -1, 1)


class Euler(test_bounded.BoundedTest):
    program = "fuse-euler"

    def test_cylinder(self):
        for more in {DEGREE: 3}, {DEGREE: 4}, {DEGREE: 5}, refined_near("x^2 + y^2 < 0.5"):
            cycle = self.last(EULER / "cylinder.prm", more, ranks=2)
            print(f"cylinder, {cycle['dofs']} unknowns:", *(
                f"density {probe['values']['density']:.5f}, "
                f"cross flow {probe['values']['velocity_y']:.0e};" for probe in cycle["probes"]))
            self.check_cylinder(cycle, 1.5033)

    def check_survival(self, name, case, variants):
        for settings in variants:
            cycle = self.last(case, settings, ranks=2)
            print(f"{name}, {cycle['dofs']} unknowns: density in {cycle['range']['density']}")
            self.assertLess(max(cycle["total_drift"].values()) / cycle["measure"], 1e-12)

    def test_kelvin_helmholtz(self):
        coarse = {"Mesh/Refinements": 2, "Time/End time": 6}
        self.check_survival("shear layers", EULER / "kelvin-helmholtz.prm", (
            {"Time/End time": 6}, {**coarse, DEGREE: 7},
            {**coarse, DEGREE: 4, **refined_near("abs(x) + abs(y) < 0.5")}))

    def test_taylor_green_vortex_on_bent_cells(self):
        case = {"Dimension": 3, "Mesh/Lower corner": "0, 0, 0", "Mesh/Cells": "6, 6, 6",
                "Mesh/Upper corner": "2*pi, 2*pi, 2*pi", "Mesh/Periodic directions": "x, y, z",
                "Mesh/Transformation": "x + 0.2*sin(y); y + 0.2*sin(z); z + 0.2*sin(x)",
                "Time/End time": 20, "Time/Scheme": "lsrk4",
                "Problem/Initial condition": "1; sin(x)*cos(y)*cos(z); -cos(x)*sin(y)*cos(z); 0; "
                                             "4/1.4 + (cos(2*x) + cos(2*y))*(cos(2*z) + 2)/16"}
        self.check_survival("vortex", "\n", (
            case, {**case, DEGREE: 5}, {**case, **refined_near("x + y + z < 5")}))

    @unittest.skipUnless(PUBLIC_MESHES, "DEALFUSE_PUBLIC_MESHES is not set")
    def test_a_sharp_trailing_edge(self):
        for mach in 0.5, 0.1:
            stream = f"1.4; {mach}; 0; 1"
            cycle = self.last("\n", {
                "Mesh/Source": "file", "Mesh/File": Path(PUBLIC_MESHES) / "philip_naca0012.msh.xz",
                "Problem/Initial condition": stream, "Boundary conditions/1001/Type": "slip wall",
                "Boundary conditions/1004/Value": stream, "Time/End time": 1.5}, ranks=2)
            self.assert_within(cycle["range"]["density"], 1.1, 1.7)
