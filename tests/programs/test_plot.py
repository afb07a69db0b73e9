"""fuse-plot draws what the programs wrote, the right way round."""

import runpy
import subprocess

import matplotlib
import numpy as np
from PIL import Image
from support import BUILD_DIR, ProgramTest, command
from vtkmodules.util.numpy_support import vtk_to_numpy

RAMP = """
subsection Boundary conditions
  subsection default
    set Value = x
  end
end
subsection Problem
  set Initial condition = x
  set Exact solution    = x + 0.01
end
subsection Time
  set End time  = 0.02
  set Time step = 0.01
end
"""


class Plot(ProgramTest):
    def plot(self, *arguments, status=0):
        result = subprocess.run(command("fuse-plot", self.output, *arguments), capture_output=True,
                                text=True)
        self.assertEqual(result.returncode, status, result.stderr)
        self.assertNotIn("Traceback", result.stderr)
        return result.stdout + result.stderr

    def solve_ramp(self, dim, **options):
        self.solve(RAMP, {"Dimension": dim, "Study/Cycles": 2,
                          "Problem/Velocity": ";".join(dim * "0")}, **options)

    def assert_ramp_is_drawn(self):
        """Along a line through the picture, the colours rise through the whole colour map."""
        pixels = np.asarray(Image.open(self.output / "solution.png").convert("RGB")) / 255
        colours = matplotlib.colormaps["viridis"](np.linspace(0, 1, 100))[:, :3]
        line = pixels[len(pixels) // 2, :int(0.78 * pixels.shape[1])]
        distances = np.linalg.norm(line[:, None] - colours, axis=2)
        levels = distances.argmin(axis=1)[distances.min(axis=1) < 0.05]
        self.assertGreater(len(levels), 200)
        self.assertGreater(np.ptp(levels), 85)
        self.assertGreater(np.corrcoef(levels, np.arange(len(levels)))[0, 1], 0.98)

    def test_line(self):
        self.solve_ramp(1)
        printed = self.plot()
        for name in "solution.png", "convergence.png", "history.png":
            self.assertIn(str(self.output / name), printed)
            with Image.open(self.output / name) as picture:
                self.assertEqual(picture.format, "PNG")

    def test_plane_from_two_ranks(self):
        self.solve_ramp(2, ranks=2)
        self.plot("--no-mesh")
        self.assert_ramp_is_drawn()
        self.assertIn("the fields are u", self.plot("--field", "v", status=2))

    def test_cut_through_a_volume(self):
        self.solve_ramp(3)
        self.plot("--slice", "y=1", "--no-mesh")
        self.assert_ramp_is_drawn()
        self.assertIn("misses the mesh", self.plot("--slice", "z=3", status=2))

    def test_a_cut_outlines_only_the_cells(self):
        self.solve_ramp(3)
        plot = runpy.run_path(str(BUILD_DIR / "bin" / "fuse-plot"))
        grid, _ = plot["read_frame"](self.output, -1)
        side = round(grid.GetNumberOfCells() ** (1 / 3))
        for plane in "z", "x=0.3":
            cut, _, _ = plot["triangles_of"](grid, plane)
            triangles = vtk_to_numpy(cut.GetPolys().GetConnectivityArray()).reshape(-1, 3)
            edges = plot["outlines"](triangles, vtk_to_numpy(cut.GetCellData().GetArray("parent")))
            lines = np.diff(vtk_to_numpy(cut.GetPoints().GetData())[edges], axis=1)
            perimeters = side**2 * 4 * (2 / side)
            self.assertAlmostEqual(np.linalg.norm(lines, axis=2).sum(), perimeters, delta=1e-3)

    def test_spectrum(self):
        self.solve(None, {"Problem/Wave numbers": 21}, program="fuse-spectrum")
        self.assertIn("spectrum.png", self.plot())

    def test_missing_and_damaged_results(self):
        self.assertIn("no such directory", self.plot(status=2))
        self.output.mkdir()
        self.assertIn("no results", self.plot(status=2))
        (self.output / "solution.pvd").write_text('<DataSet timestep="0" file="gone.vtu"/>')
        self.assertIn("gone.vtu", self.plot(status=2))
