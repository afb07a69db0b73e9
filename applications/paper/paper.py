"""Redraws the numerical figures of Pan and Persson, and prints the numbers behind them."""

import argparse
import json
import math
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import plot
import references
from matplotlib.figure import Figure
from references import Array
from vtkmodules.util.numpy_support import vtk_to_numpy

MESHES = Path(__file__).resolve().parents[2] / "prm" / "meshes"
DEGREES = 2, 3, 4
PERIODIC_LINE = {"Dimension": 1, "Mesh/Lower corner": 0, "Mesh/Upper corner": 1,
                 "Mesh/Periodic directions": "x"}
DIRICHLET = {"Boundary conditions/default/Type": "dirichlet",
             "Boundary conditions/default/Value": 0}


def add_curve(axes: Any, label: str, x: Array, errors: Array, growth: float = 2,
              **style: Any) -> None:
    """Draws errors, and gives the order between the last two meshes."""
    order = math.log(errors[-2] / errors[-1], growth)
    print(f"  {label:28}", *(f"{error:.2e}" for error in errors), f" order {order:.2f}")
    axes.semilogy(x, errors, **{"marker": "o", **style}, label=f"{label}: order {order:.1f}")
    axes.legend(fontsize="small")


class Paper:
    def __init__(self, programs: Path, directory: Path):
        self.programs, self.directory = programs.resolve(), directory

    def run(self, program: str, name: str, settings: dict[str, Any]) -> Path:
        """Runs a case that has only these settings, and returns its output directory."""
        output = self.directory / "runs" / name
        output.mkdir(parents=True, exist_ok=True)
        (output / "empty.prm").write_text("# See parameters.prm.\n", encoding="utf-8")
        command = [str(self.programs / f"fuse-{program}"), str(output / "empty.prm"), "--overwrite"]
        if program in ("advection", "euler"):
            settings = {"Discretization/Mode damping": 0, **settings}
        for path, value in {**settings, "Output/Directory": output}.items():
            command += ["--set", f"{path}={value}"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return output

    def errors(self, program: str, name: str, settings: dict[str, Any]) -> dict[str, Array]:
        """Each field's largest nodal error in each cycle."""
        summary = self.run(program, name, settings) / "summary.json"
        cycles = json.loads(summary.read_text(encoding="utf-8"))["cycles"]
        return {field: np.array([cycle["errors"][field]["max"] for cycle in cycles])
                for field in cycles[0]["errors"]}

    def analyse(self, operator: str, nodes: str = "gauss") -> Path:
        return self.run("spectrum", f"{operator}-{nodes}".replace(", ", "-"), {
            "Problem/Operators": operator, "Discretization/Nodes": nodes,
            "Discretization/Degree": "2, 3, 4"})

    def derivative_spectra(self) -> Figure:
        output = self.analyse("derivative", "uniform, lobatto, gauss")
        return plot.draw_spectra(plot.read_table(output / "eigenvalues.csv"))

    def laplacian_spectrum(self) -> Figure:
        return plot.draw_spectra(plot.read_table(self.analyse("laplacian") / "eigenvalues.csv"))

    def beside_dg(self, title: str, operator: str, cells: Array, fuse: Callable[[int], Array],
                  dg: Callable[[int, int], float]) -> Figure:
        """The errors of FUSE and of DG of one degree less; if an operator is named, its radii."""
        figure, plots = plot.panels(2 if operator else 1, 4.6, 4.2)
        figure.suptitle(title)
        method = "LDG" if operator == "laplacian" else "DG"
        for p in DEGREES:
            colour = f"C{p - 2}"
            add_curve(plots[-1], f"FUSE, p = {p}", p * cells, fuse(p), color=colour)
            add_curve(plots[-1], f"{method}, degree {p - 1}", p * cells,
                      [dg(p - 1, n) for n in cells], color=colour, linestyle="--", marker="x")
        plots[-1].set(xscale="log", xlabel="unknowns a component", title="relative maximum error")
        if operator:
            scale = cells ** (1 if operator == "derivative" else 2)
            for p, row in zip(DEGREES, plot.read_table(self.analyse(operator) / "stability.csv")):
                radii = float(row["spectral_radius"]), float(row["dg_spectral_radius"])
                print(f"  p = {p}: the spectral radius is {radii[0] / radii[1]:.3f} of {method}'s")
                for radius, style in zip(radii, ("o-", "x--")):
                    plots[0].loglog(p * cells, radius * scale, style, color=f"C{p - 2}")
            plots[0].set(xlabel="unknowns", title="spectral radius")
        for axes in plots:
            axes.set_xticks([], minor=True)
            axes.set_xticks(3 * cells, 3 * cells)
        return figure

    def advection_1d(self) -> Figure:
        cells, step, pulse = 8 * 2 ** np.arange(5), 2e-4, "exp(-100*(x-0.5)^2)"

        def fuse(p: int) -> Array:
            return self.errors("advection", f"advection-1d-p{p}", {
                **PERIODIC_LINE, "Mesh/Cells": cells[0], "Study/Cycles": len(cells),
                "Discretization/Degree": p, "Problem/Velocity": 1, "Time/End time": 1,
                "Problem/Initial condition": pulse, "Problem/Exact solution": pulse,
                "Time/Time step": step})["u"]

        def exact(x: Array) -> Array:
            return np.exp(-100 * (x - 0.5) ** 2)[None]

        def dg(degree: int, count: int) -> float:
            x, u = references.solve_dg(lambda u: u, exact, degree, count, 1, 0.05 / count)
            return abs(u - exact(x)).max()

        return self.beside_dg("1D advection", "derivative", cells, fuse, dg)

    def poisson_1d(self) -> Figure:
        cells, size = 8 * 2 ** np.arange(5), math.e - 1

        def fuse(p: int) -> Array:
            return self.errors("poisson", f"poisson-1d-p{p}", {
                **PERIODIC_LINE, **DIRICHLET, "Mesh/Periodic directions": "",
                "Mesh/Cells": cells[0], "Study/Cycles": len(cells), "Discretization/Degree": p,
                "Discretization/Jump penalty": 0, "Problem/Exact solution": "exp(sin(2*pi*x)) - 1",
                "Problem/Source term": "4*pi^2*(sin(2*pi*x) - cos(2*pi*x)^2)*exp(sin(2*pi*x))",
            })["u"] / size

        def source(x: Array) -> Array:
            sine = np.sin(2 * np.pi * x)
            return 4 * np.pi ** 2 * (sine + sine ** 2 - 1) * np.exp(sine)

        def dg(degree: int, count: int) -> float:
            x, u = references.solve_ldg(source, degree, count)
            return abs(u - np.expm1(np.sin(2 * np.pi * x))).max() / size

        return self.beside_dg("1D Poisson", "laplacian", cells, fuse, dg)

    def euler_1d(self) -> Figure:
        cells, end_time, bump = 16 * 2 ** np.arange(4), 0.12, "1 + 0.2*exp(-100*(x-0.5)^2)"

        def initial(x: Array) -> Array:
            density = 1 + 0.2 * np.exp(-100 * (x - 0.5) ** 2)
            return np.multiply.outer([1, 0.5, 1 / (references.GAMMA - 1) + 1 / 8], density)

        exact = references.solve_fourier(references.euler_flux, initial, end_time)

        def error(x: Array, density: Array) -> float:
            return abs(density - exact(x)).max() / abs(exact(x)).max()

        def fuse(p: int, count: int) -> float:
            grid, _ = plot.read_frame(self.run("euler", f"euler-1d-p{p}-{count}", {
                **PERIODIC_LINE, "Mesh/Cells": count, "Discretization/Degree": p,
                "Problem/Initial condition": f"{bump}; 0.5; {bump}", "Time/End time": end_time,
                "Time/Time step": 0.04 / count}), -1)
            # The output holds each cell's polynomial at equidistant points.
            nodes = np.r_[0, references.gauss_rule(p - 1)[0], 1]
            to_nodes = references.lagrange(np.linspace(0, 1, p + 1), nodes).T
            x = vtk_to_numpy(grid.GetPoints().GetData())[:, 0]
            density = vtk_to_numpy(grid.GetPointData().GetArray("density"))
            return error(x.reshape(count, -1) @ to_nodes, density.reshape(count, -1) @ to_nodes)

        def dg(degree: int, count: int) -> float:
            x, u = references.solve_dg(references.euler_flux, initial, degree, count, end_time,
                                       0.04 / count)
            return error(x, u[0])

        return self.beside_dg("1D Euler", "", cells, lambda p: [fuse(p, n) for n in cells], dg)

    def on_refinements(self, title: str, curves: dict[str, Array]) -> Figure:
        figure, (axes,) = plot.panels(1)
        for label, errors in curves.items():
            add_curve(axes, label, range(len(errors)), errors)
            axes.set(xlabel="refinements", xticks=range(len(errors)), title=title)
        return figure

    def rotating_gaussian(self) -> Figure:
        pulse = "exp(-20*((x+0.3)^2 + y^2))"
        meshes: dict[str, dict[str, Any]] = {
            "uniform": {"Mesh/Cells": "6, 6"},
            "unstructured": {"Mesh/Source": "file",
                             "Mesh/File": MESHES / "square_unstructured.msh"}}
        return self.on_refinements("rotating Gaussian, p = 3: maximum error", {
            name: self.errors("advection", f"rotation-{name}", {
                **mesh, **DIRICHLET, "Study/Cycles": 4, "Problem/Velocity": "-y; x",
                "Problem/Initial condition": pulse, "Problem/Exact solution": pulse,
                "Time/End time": "2*pi", "Time/Time step": 1e-3})["u"]
            for name, mesh in meshes.items()})

    def disc(self) -> Figure:
        solution = "exp(1 - x^2 - y^2)"
        return self.on_refinements("Poisson on the disc, p = 3: maximum error", {
            f"jump penalty {penalty}": self.errors("poisson", f"disc-{penalty}", {
                **DIRICHLET, "Boundary conditions/default/Value": solution, "Mesh/Source": "ball",
                "Study/Cycles": 5, "Discretization/Jump penalty": penalty,
                "Problem/Source term": f"4*(1 - x^2 - y^2)*{solution}",
                "Problem/Exact solution": solution})["u"]
            for penalty in (0, 1)})

    def taylor_green(self) -> Figure:
        velocity = "sin(x)*cos(y)*exp(-2*t); -cos(x)*sin(y)*exp(-2*t)"
        errors = self.errors("navier-stokes", "taylor-green", {
            "Mesh/Lower corner": "0, 0", "Mesh/Upper corner": "2*pi, 2*pi", "Mesh/Cells": "4, 4",
            "Mesh/Periodic directions": "x, y", "Study/Cycles": 3, "Problem/Viscosity": 1,
            "Discretization/Jump penalty": 0, "Problem/Initial condition": velocity,
            "Problem/Exact solution": f"{velocity}; (cos(2*x) + cos(2*y))/4*exp(-4*t)",
            "Time/Scheme": "coupled", "Time/End time": 0.1, "Time/Time step": 1e-3})
        return self.on_refinements("Taylor-Green, p = 3: maximum error",
                                   {field: errors[field] for field in ("velocity_x", "pressure")})


def main() -> None:
    names = ["derivative-spectra", "laplacian-spectrum", "advection-1d", "poisson-1d", "euler-1d",
             "rotating-gaussian", "disc", "taylor-green"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder that holds the programs")
    parser.add_argument("output", type=Path)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    options = parser.parse_args()
    paper = Paper(options.programs, options.output)
    for name in options.only:
        print(name, flush=True)
        start, picture = time.monotonic(), options.output / f"{name}.png"
        plot.save(getattr(paper, name.replace("-", "_"))(), picture, 90)
        print(f"  drew {picture} in {time.monotonic() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()
