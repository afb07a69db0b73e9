"""Orders, iteration counts and costs of both Laplacians, at full size."""

import itertools
import math
import os
import subprocess

from support import SOURCE_DIR, ProgramTest, errors, last_order

CASES = SOURCE_DIR / "prm" / "poisson"
LAPLACIANS = ("fuse", "galerkin")


def with_right_side(name):
    """The text of a mesh of [-1,1]^d, with its faces at x = 1 as boundary 7."""
    lines = (SOURCE_DIR / "prm" / "meshes" / name).read_text(encoding="utf-8").splitlines()
    first, last = lines.index("$Elements") + 2, lines.index("$EndElements")
    nodes = map(str.split, lines[lines.index("$Nodes") + 2:lines.index("$EndNodes")])
    on_side = {node[0] for node in nodes if float(node[1]) == 1}
    faces = {"3": (1, ["01", "12", "23", "30"]),
             "5": (3, ["0123", "4567", "0154", "1265", "2376", "3047"])}
    added = []
    for element in map(str.split, lines[first:last]):
        kind, corners = faces[element[1]]
        for face in corners:
            vertices = [element[3 + int(element[2]) + int(corner)] for corner in face]
            if on_side.issuperset(vertices):
                added.append(f"{last + len(added)} {kind} 2 7 7 {' '.join(vertices)}")
    lines[first - 1] = str(last - first + len(added))
    return "\n".join(lines[:last] + added + lines[last:]) + "\n"


class Laplacians(ProgramTest):
    program = "fuse-poisson"

    def check_study(self, label, case, settings, ranks):
        for laplacian in LAPLACIANS:
            with self.subTest(label, laplacian=laplacian, ranks=ranks):
                cycles = self.solve(CASES / f"{case}.prm", {
                    **settings, "Discretization/Laplacian": laplacian, "Output/VTU": "false"},
                    ranks=ranks)
                counts = [cycle["iterations"] for cycle in cycles]
                print(f"\n{label}, {laplacian}, {ranks} ranks: error {errors(cycles)[-1]:.2e}, "
                      f"order {last_order(cycles):.2f} (L2 {last_order(cycles, norm='l2'):.2f}), "
                      f"iterations {counts}", end="", flush=True)
                self.assertGreaterEqual(last_order(cycles, norm="l2"), 3.5)
                self.assertLessEqual(max(counts), 80)
                # The unrefined disc has only 28 free nodes, which itself bounds the count.
                for coarse, fine in itertools.pairwise(counts[case == "disc":]):
                    self.assertLessEqual(fine, max(1.15 * coarse, coarse + 1))

    def test_dirichlet(self):
        cases = ("disc", "split-triangles", "split-tetrahedra")
        for case, ranks in itertools.product(cases, (1, 2)):
            self.check_study(case, case, {}, ranks)

    def check_neumann(self, ranks):
        self.check_study("disc, Neumann", "disc", {"Boundary conditions/default/Type": "neumann",
                                                   "Boundary conditions/default/Value": -2},
                         ranks)
        for case, mesh, flux in (
                ("split-triangles", "square_split_triangles.msh", "2*cos(3) * cos(3*y)"),
                ("split-tetrahedra", "cube_split_tetrahedra.msh", "2*cos(3) * cos(y) * exp(z)")):
            (self.directory / mesh).write_text(with_right_side(mesh), encoding="utf-8")
            self.check_study(f"{case}, Neumann side", case, {
                "Mesh/File": self.directory / mesh, "Boundary conditions/7/Type": "neumann",
                "Boundary conditions/7/Value": flux}, ranks)

    def test_neumann(self):
        for ranks in (1, 2):
            self.check_neumann(ranks)

    def cost(self, laplacian, cells):
        """The cycle of one 3D solve, with the process's peak memory in MB."""
        command = self.command(CASES / "mixed-3d.prm", {
            "Mesh/Cells": f"{cells}, {cells}, {cells}", "Study/Cycles": 1, "Output/VTU": "false",
            "Discretization/Laplacian": laplacian})
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        self.assertEqual(status, 0)
        cycle = {**self.summary()["cycles"][0], "memory": usage.ru_maxrss / 1024}
        print(f"\n{laplacian}: {cycle['dofs']} unknowns, {cycle['iterations']} iterations, "
              f"{cycle['solver_cpu_seconds']:.2f} s, {cycle['memory']:.0f} MB, "
              f"error {errors([cycle])[0]:.2e}", end="", flush=True)
        return cycle

    def test_cost_of_two_million_unknowns(self):
        for laplacian in LAPLACIANS:
            small, large = (self.cost(laplacian, cells) for cells in (19, 42))
            # The ratios for exactly ten times the unknowns, if each is a power of their number.
            power = 1 / math.log10(large["dofs"] / small["dofs"])
            time, memory = ((large[key] / small[key]) ** power
                            for key in ("solver_cpu_seconds", "memory"))
            print(f"\n{laplacian}: {time:.1f} times the time, {memory:.1f} times the memory")
            self.assertLessEqual(memory, 11)
            self.assertLessEqual(large["iterations"], 1.15 * small["iterations"])

    def test_time_to_the_same_error(self):
        fuse, galerkin = self.cost("fuse", 25), self.cost("galerkin", 18)
        self.assertLess(errors([galerkin])[0], errors([fuse])[0])


class BoundaryLayer(ProgramTest):
    program = "fuse-convection-diffusion"

    def test_peclet_number_of_1000(self):
        for laplacian in LAPLACIANS:
            cycles = self.solve(SOURCE_DIR / "prm" / "convection-diffusion" / "boundary-layer.prm",
                                {"Discretization/Laplacian": laplacian})
            print(f"\n{laplacian}: error {errors(cycles)[0]:.2e}, range {cycles[0]['range']['u']}")
            self.assertLess(errors(cycles)[0], 5e-3)
