"""Meshes from Gmsh, and a Poisson problem that any sound mesh solves exactly."""

import subprocess

from support import SOURCE_DIR, ProgramTest

SAMPLES = SOURCE_DIR / "tests" / "mesh" / "files"


def poisson_case(dim, solution, source=0):
    return f"""
        set Dimension = {dim}
        subsection Mesh
          set Source = file
        end
        subsection Problem
          set Exact solution = {solution}
          set Source term = {source}
        end
        subsection Boundary conditions
          subsection default
            set Value = {solution}
          end
        end
        """


def linear_case(dim):
    return poisson_case(dim, " + ".join(["1", "2*x", "-3*y", "z/2"][:dim + 1]))


class MeshTest(ProgramTest):
    program = "fuse-poisson"

    def gmsh(self, geometry, *options, file="mesh.msh", script="", dim=2, **numbers):
        """Meshes a sample geometry, with `numbers` for its constants and `script` after it."""
        source = self.directory / "mesh.geo"
        numbers["dim"] = dim
        constants = "".join(f"{name} = {value};\n" for name, value in numbers.items())
        source.write_text(constants + (SAMPLES / geometry).read_text() + script + "\n")
        subprocess.run(["gmsh", source, f"-{dim}", *map(str, options), "-o", file],
                       cwd=self.directory, check=True, capture_output=True)
        return self.directory / file

    def solve_linear(self, file, dim, settings=None, **options):
        """Checks that a linear solution is exact, and returns the last cycle."""
        cycle = self.solve(linear_case(dim), {"Mesh/File": file, "Mesh/Periodic directions": "none",
                                              **(settings or {})}, **options)[-1]
        low, high = cycle["range"]["u"]
        self.assertLess(cycle["errors"]["u"]["max"], 1e-8 * (high - low))
        return cycle
