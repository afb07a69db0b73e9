"""Other people's meshes, the order on curved cells, and the cost of reading."""

import math
import os
import subprocess
import time
import unittest
from pathlib import Path

from meshing import MeshTest, linear_case, poisson_case

# File: dimension, cells, measure if known, and faces of the named or numbered boundaries.
PUBLIC = {
    "nek_fluid_quad9.msh": (2, 15, 0.3, {"Inlet": 5, "Outlet": 5, "Symmetry": 3, "Wall": 3}),
    "nek_pipe_hex27_binary.msh": (3, 960, None, {"Inlet": 48, "Outlet": 48, "Wall": 320}),
    "horses_cylinder_order5.msh": (3, 32, None, {"Inlet": 2, "Outlet": 2, "External": 4,
                                                 "Front": 32, "Back": 32, "Wall": 8}),
    "skfem_disk_quad9.msh": (2, 237, math.pi / 4, {}),
    "mfem_periodic_square.msh": (2, 16, 1, {"1": 16}),
    "pyfr_euler_vortex.msh": (2, 400, 400, {f"periodic_{i}_{s}": 20 for i in "01" for s in "lr"}),
    "trixi_clockwise.msh": (2, 6, 36, {}),
    "firedrake_cube_hex.msh": (3, 768, 1, {"0": 288}),
    "firedrake_t11_quad.msh": (2, 650, 4.375, {"0": 42}),
    "philip_naca0012.msh.xz": (2, 2062, None, {"1001": 60, "1004": 72}),
    "dealii_step35_channel_ucd.inp": (2, 60, 102, {"1": 28, "2": 4, "3": 4, "4": 8}),
    "hohqmesh_double_mach.inp": (2, 80, 3.25, {"Bottom": 16, "Left": 5, "Right": 5, "Top": 16}),
    "dealii_cubit_pave.inp": (2, 145, 100, {"SS1": 11, "SS2": 11}),
    "mfem_star.vtk": (2, 20, 4.7552798, {}),
    "dealii_clockwise.unv": (2, 64, 4, {"1": 8}),
}


@unittest.skipUnless(os.environ.get("DEALFUSE_PUBLIC_MESHES"), "DEALFUSE_PUBLIC_MESHES is not set")
class PublicMeshes(MeshTest):
    folder = Path(os.environ.get("DEALFUSE_PUBLIC_MESHES", "")).resolve()

    def test_accepted(self):
        for name, (dim, cells, measure, faces) in PUBLIC.items():
            with self.subTest(name):
                cycle = self.solve_linear(self.folder / name, dim)
                print(f"{name}: measure {cycle['measure']:.8g}, "
                      f"error of a linear solution {cycle['errors']['u']['max']:.1e}")
                self.assertEqual(cycle["cells"], cells)
                self.assertEqual({name: cycle["boundary_faces"][name] for name in faces}, faces)
                if measure:
                    self.assertAlmostEqual(cycle["measure"] / measure, 1, delta=1e-6)

    def test_periodic(self):
        for name, directions in (("mfem_periodic_square.msh", ""),
                                 ("pyfr_euler_vortex.msh", "x, y")):
            case = poisson_case(2, "sin(2*pi*x)", "4*pi^2*sin(2*pi*x)")
            cycle, = self.solve(case, {"Mesh/File": self.folder / name,
                                       "Mesh/Periodic directions": directions})
            self.assertEqual(cycle["boundary_faces"], {})
            self.assertEqual(cycle["dofs"], 9 * cycle["cells"])

    def test_refused(self):
        for name, dim, phrase in (("pyfr_couette_mixed.msh", 2, "10 triangles"),
                                  ("philip_ball_hex.msh", 3, "8 tangled cells")):
            self.refuse(linear_case(dim), {"Mesh/File": self.folder / name}, name + ":", phrase)


class OwnMeshes(MeshTest):
    def test_order_on_curved_cells(self):
        file = self.gmsh("sector.geo", "-order", 4)
        for degree in (3, 4, 5):
            cycles = self.solve(poisson_case(2, "sin(2*x)*cos(3*y)", "13*sin(2*x)*cos(3*y)"),
                                {"Mesh/File": file, "Discretization/Degree": degree,
                                 "Study/Cycles": 5})
            errors = [cycle["errors"]["u"]["l2"] for cycle in cycles]
            order = math.log2(errors[-2] / errors[-1])
            print(f"degree {degree}: L2 error {errors[-1]:.2e}, order {order:.2f}")
            self.assertGreater(order, degree + 0.5)

    def cost(self, file, dim):
        """The wall and processor seconds, and the peak megabytes, up to the finished mesh."""
        # An unknown boundary stops the program before it sets up its solver.
        command = self.command(linear_case(dim),
                               {"Mesh/File": file, "Boundary conditions/nowhere/Value": 0})
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=self.directory, stderr=subprocess.PIPE) as process:
            self.assertIn(b'no boundary "nowhere"', process.stderr.read())
            _, _, usage = os.wait4(process.pid, 0)
        return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024

    def test_cost_of_reading(self):
        for dim, sizes in ((2, (316, 1000)), (3, (46, 100))):
            costs = []
            for n in sizes:
                costs.append(self.cost(self.gmsh("sector.geo", n=n, dim=dim), dim))
                print("{} cells in {}D: {:.2f} s, {:.2f} s of processor time, {:.0f} MB".format(
                    n**dim, dim, *costs[-1]))
            self.assertLess(costs[1][2], 11 * costs[0][2])
