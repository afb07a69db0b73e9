"""The long runs behind the figures for advection and the Euler equations."""

import math
import os
import unittest
from pathlib import Path

from support import SOURCE_DIR, ProgramTest

PUBLIC_MESHES = os.environ.get("DEALFUSE_PUBLIC_MESHES")
EULER = SOURCE_DIR / "prm" / "euler"
QUIET = {"Output/VTU": "false"}


def orders(errors):
    return [round(math.log2(coarse / fine), 2) for coarse, fine in zip(errors, errors[1:])]


class Advection(ProgramTest):
    @unittest.skipUnless(PUBLIC_MESHES, "DEALFUSE_PUBLIC_MESHES is not set")
    def test_no_growth_on_skewed_hexahedra(self):
        case = {**QUIET, "Study/Cycles": 1, "Mesh/Source": "file", "Mesh/Transform": "vertices",
                "Mesh/File": Path(PUBLIC_MESHES) / "firedrake_cube_hex.msh", "Time/End time": 20,
                "Mesh/Transformation": "2*x - 1; 2*y - 1; 2*z - 1", "Problem/Exact solution": 0,
                "Problem/Initial condition": "sin(917*x + 313*y*y + 571*z)"}
        for degree in (2, 3, 4):
            left = [self.solve(SOURCE_DIR / "prm" / "advection" / "gaussian-3d.prm", {
                **case, "Discretization/Degree": degree, "Problem/Velocity": velocity,
            })[0]["errors"]["u"]["max"]
                for velocity in ("1; 0; 0", "0; 0; -1", "1; -0.6; 0.35", "-0.6; 0.6; 0.6")]
            print(f"p = {degree}: at most {max(left):.1e} is left at t = 20")
            self.assertLess(max(left), 1e-3)


class Euler(ProgramTest):
    program = "fuse-euler"

    def check_orders(self, name, errors, least):
        print(f"{name}: errors {[f'{error:.2e}' for error in errors]}, orders {orders(errors)}")
        self.assertGreater(orders(errors)[-1], least)

    def test_vortex_on_an_unstructured_periodic_mesh(self):
        cycles = self.solve(EULER / "vortex.prm", {
            **QUIET, "Mesh/Source": "file", "Mesh/Lower corner": "", "Mesh/Upper corner": "",
            "Mesh/Cells": "",
            "Mesh/File": SOURCE_DIR / "prm" / "meshes" / "square_split_triangles.msh",
            "Mesh/Transform": "vertices", "Mesh/Transformation": "10*x; 10*y",
            "Mesh/Refinements": 2, "Study/Cycles": 4})
        self.check_orders("vortex", [cycle["errors"]["density"]["max"] for cycle in cycles], 3)

    def test_manufactured_solution(self):
        cycles = self.solve(EULER / "manufactured-3d.prm", QUIET)
        self.check_orders("3D", [cycle["errors"]["density"]["l2"] for cycle in cycles], 3.5)

    def test_bump(self):
        cycles = self.solve(EULER / "bump.prm", {**QUIET, "Study/Cycles": 4})
        self.check_orders("bump", [cycle["entropy_error"] for cycle in cycles], 3)
