"""Each form in which Gmsh and VTK save a mesh gives the same cells and boundaries."""

import gzip
import lzma
import math

from meshing import MeshTest, linear_case, poisson_case

STRAIGHT, CURVED = 3 * math.sin(math.pi / 4), 3 * math.pi / 4
SIDES = {2: {"inner": 2, "outer arc": 2, "cuts": 4},
         3: {"inner": 4, "outer arc": 4, "cuts": 8, "floor": 4, "roof": 4}}


class GmshForms(MeshTest):
    def check(self, file, dim=2, area=STRAIGHT, delta=1e-9, sides=None, **options):
        cycle = self.solve_linear(file, dim, **options)
        self.assertAlmostEqual(cycle["measure"], area, delta=delta)
        self.assertEqual(cycle["boundary_faces"], sides or SIDES[dim])
        return cycle

    def test_formats(self):
        for options in ("msh22", "msh22 -bin -save_parametric", "msh22 -part 2 -save_parametric",
                        "msh40 -save_parametric -part 2", "msh41 -save_all",
                        "msh41 -bin -save_parametric -part 3 -part_ghosts"):
            with self.subTest(options):
                self.check(self.gmsh("sector.geo", "-format", *options.split()))

    def test_overlapping_groups_and_clockwise_cells(self):
        for version in ("msh22", "msh41"):
            with self.subTest(version):
                file = self.gmsh("sector.geo", "-format", version, overlap=1, clockwise=1)
                self.assertEqual(self.check(file, sides={**SIDES[2], "7": 4})["cells"], 4)
        self.refuse(linear_case(2), {"Mesh/File": file, "Boundary conditions/7/Value": 0,
                                     "Boundary conditions/inner/Value": 1}, "already have")

    def test_curved_cells(self):
        incomplete = "Mesh.SecondOrderIncomplete = 1;"
        # Gmsh 4.13 spaces the nodes of curved faces unevenly, which changes the volume by 1e-5.
        for dim, order, script, delta in ((2, 2, incomplete, 3e-3), (2, 4, incomplete, 1e-5),
                                          (2, 10, "", 1e-9), (3, 2, incomplete, 3e-3),
                                          (3, 4, incomplete, 2e-5), (3, 6, "", 2e-5)):
            with self.subTest(dim=dim, order=order, script=script):
                file = self.gmsh("sector.geo", "-order", order, "-bin", script=script, dim=dim)
                self.check(file, dim, CURVED, delta,
                           settings={"Discretization/Degree": max(order, 4)})

    def test_curved_cells_keep_their_shape(self):
        settings = {"Mesh/File": self.gmsh("sector.geo", "-order", 3, clockwise=1),
                    "Discretization/Degree": 4, "Study/Cycles": 3}
        for refinement in ("global", "adaptive"):
            cycles = self.solve(poisson_case(2, "log(x^2 + y^2)"),
                                {**settings, "Study/Refinement": refinement}, ranks=2)
            self.assertGreater(cycles[-1]["cells"], cycles[0]["cells"])
            self.assertAlmostEqual(cycles[0]["measure"], CURVED, delta=3e-4)
            self.assertAlmostEqual(cycles[-1]["measure"], cycles[0]["measure"], delta=1e-12)

    def test_other_formats(self):
        for dim in (2, 3):
            numbered = {str(i + 1): n for i, n in enumerate(SIDES[dim].values())}
            named = {name.replace(" ", "_"): n for name, n in SIDES[dim].items()}
            for extension, sides in (("inp", named), ("unv", named), ("vtk", numbered)):
                with self.subTest(dim=dim, extension=extension):
                    file = self.gmsh("sector.geo", "-order", 2, file=f"mesh.{extension}", dim=dim,
                                     script="Mesh.SecondOrderIncomplete = 1;"
                                            f"Mesh.SaveGroupsOfNodes = 1; Mesh.Binary = {dim - 2};")
                    self.check(file, dim, CURVED, 3e-3, sides)

    def test_compressed(self):
        file = self.gmsh("sector.geo")
        plain = file.read_bytes()
        for module in (gzip, lzma):
            file.write_bytes(module.compress(plain))
            self.check(file)
        file.write_bytes(file.read_bytes()[:-40])
        self.refuse(linear_case(2), {"Mesh/File": file}, "mesh.msh", "cut off")

    def test_periodic_sides(self):
        case = poisson_case(2, "y^2 + sin(pi*x)", "pi^2*sin(pi*x) - 2")
        named = {"Mesh/Periodic directions": "none", "Mesh/Periodic boundaries": "in, out"}
        for options, settings in (("msh22 -bin", {}), ("msh40", {}), ("msh41 -bin", {}),
                                  ("msh41", named)):
            with self.subTest(options, settings=settings):
                file = self.gmsh("wave.geo", "-order", 3, "-format", *options.split())
                cycle, = self.solve(case, {"Mesh/File": file, "Discretization/Degree": 7,
                                           **settings})
                self.assertEqual(cycle["boundary_faces"], {"walls": 6})
                self.assertLess(cycle["errors"]["u"]["max"], 1e-5)
        self.refuse(case, {"Mesh/File": self.gmsh("wave.geo", turned=1)}, "mesh.msh:", "3 faces",
                    "translations", "= none")

    def test_periodic_sides_in_3d(self):
        case = poisson_case(3, "z^2 + sin(pi*x)*cos(pi*y)", "2*pi^2*sin(pi*x)*cos(pi*y) - 2")
        for version, ranks in (("msh22", 1), ("msh41", 2)):
            with self.subTest(version):
                file = self.gmsh("slab.geo", "-format", version, dim=3)
                cycle, = self.solve(case, {"Mesh/File": file, "Discretization/Degree": 6},
                                    ranks=ranks)
                self.assertEqual(cycle["boundary_faces"], {"walls": 18})
                self.assertLess(cycle["errors"]["u"]["max"], 1e-3)

    def test_hanging_nodes_are_refused_unless_their_faces_are_named(self):
        # A square, and beside it a third and two thirds of one.
        points = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1), (1, 0.333333), (2, 0.333333)]
        squares = [(1, 2, 5, 4), (2, 3, 8, 7), (7, 8, 6, 5)]
        file = self.directory / "mesh.inp"

        def write(dim, extra=""):
            nodes = [(x, y, z)[:dim] for z in range(dim - 1) for x, y in points]
            cells = [[v + 8 * z for z in range(dim - 1) for v in square] for square in squares]
            lines = ["*Node", *(", ".join(map(str, (i, *n))) for i, n in enumerate(nodes, 1)),
                     f"*Element, type={'CPS4' if dim == 2 else 'C3D8'}",
                     *(", ".join(map(str, (i, *c))) for i, c in enumerate(cells, 1))]
            file.write_text("\n".join(lines) + "\n" + extra)

        for dim, count in ((2, "1 hanging node"), (3, "2 hanging nodes")):
            write(dim)
            self.refuse(linear_case(dim), {"Mesh/File": file}, "mesh.inp:", count, "element 2")
        write(2, "*Nset, nset=slit\n2, 5, 7\n")
        self.assertEqual(self.solve_linear(file, 2)["boundary_faces"], {"0": 7, "slit": 3})

    def test_refusals(self):
        for numbers, phrases in (({"recombine": 0}, ["8 triangles", "Mesh.RecombineAll"]),
                                 ({"recombine": 0, "dim": 3}, ["16 prisms"]),
                                 ({"cell_group": 0}, ["surface needs a physical group"])):
            self.refuse(linear_case(numbers.get("dim", 2)),
                        {"Mesh/File": self.gmsh("sector.geo", **numbers)}, "mesh.msh:", *phrases,
                        arguments=["--validate"])


class VtkLagrangeCells(MeshTest):
    def test_cells_as_vtk_writes_them(self):
        import vtk

        for dim, version, cell in ((2, 51, vtk.vtkLagrangeQuadrilateral()),
                                   (3, 51, vtk.vtkLagrangeHexahedron()),
                                   (2, 42, vtk.vtkLagrangeQuadrilateral())):
            points = vtk.vtkPoints()
            points.SetDataTypeToDouble()
            points.SetNumberOfPoints(4**dim)
            for node in range(4**dim):
                i, j, k = node % 4, node // 4 % 4, node // 16
                place = cell.PointIndexFromIJK(*(i, j, k)[:dim], [3] * 3)
                points.SetPoint(place, i / 3, j / 3 * (1 + (i / 3)**2), k / 3)
            grid = vtk.vtkUnstructuredGrid()
            grid.SetPoints(points)
            grid.InsertNextCell(cell.GetCellType(), 4**dim, range(4**dim))
            writer = vtk.vtkUnstructuredGridWriter()
            writer.SetInputData(grid)
            writer.SetFileName(str(self.directory / "cell.vtk"))
            writer.SetFileVersion(version)
            writer.SetFileTypeToBinary()
            writer.Write()
            with self.subTest(dim=dim, version=version):
                cycle = self.solve_linear(self.directory / "cell.vtk", dim)
                self.assertAlmostEqual(cycle["measure"], 4 / 3, delta=1e-12)
