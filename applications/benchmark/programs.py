#!/usr/bin/env python3
"""Times the step programs on what users write, as ratios to the same program on a plain case.

velocity   a step with a cellular velocity times cos(t), over one with the steady velocity
source     an advection step with a source that varies in time, over one without
euler      an Euler step with a manufactured source, over one without
diffusion  an explicit convection-diffusion step, over an advection step
poisson    a run of fuse-poisson on a cube, in lsrk4 advection steps on that mesh
flow       seconds for a step of the 3D Taylor-Green vortex
forest     set-up on two ranks, for ten times the coarse hexahedra over that for the fewer
"""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Settings = dict[str, Any]
Ratios = Iterator[tuple[str, float]]
GROUPS = "velocity", "source", "euler", "diffusion", "poisson", "flow", "forest"
# These spare Open MPI its daemon and its search for networks, and let it run as root.
MPI = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader", "OMPI_ALLOW_RUN_AS_ROOT": "1",
       "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_ess_singleton_isolated": "1"}


class Failure(Exception):
    """A program did not finish."""


def wall_time(command: list[str], directory: str) -> float:
    start = time.perf_counter()
    result = subprocess.run(command, cwd=directory, env={**MPI, **os.environ}, text=True,
                            capture_output=True)
    if result.returncode != 0:
        raise Failure(f"{shlex.join(command)}\nended with status {result.returncode}: "
                      + result.stderr.strip())
    return time.perf_counter() - start


class Programs:
    """The programs in one folder. Each group of cases yields its named figures."""

    def __init__(self, folder: Path, options: argparse.Namespace):
        self.folder, self.options = folder.resolve(), options

    def run(self, program: str, settings: Settings, ranks: int = 1) -> dict[str, Any]:
        """The last cycle of summary.json, with the wall time, of the quickest of some runs."""
        command = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
        command += [str(self.folder / f"fuse-{program}"), "empty.prm"]
        for path, value in {"Output/VTU": "false", **settings}.items():
            command += ["--set", f"{path}={value}"]
        runs = []
        for _ in range(self.options.repeat):
            with tempfile.TemporaryDirectory() as directory:
                Path(directory, "empty.prm").write_text("set Dimension = 2\n", encoding="utf-8")
                wall = wall_time(command, directory)
                summary = json.loads(Path(directory, "output", "summary.json").read_bytes())
                runs.append({**summary["cycles"][-1], "wall": wall})
        return min(runs, key=lambda run: run["seconds"])

    def cube(self, dim: int, coarser: int = 0) -> Settings:
        """256^2 or 32^3 cells, less some refinements."""
        levels = (6 if dim == 2 else 3) - self.options.coarser - coarser
        return {"Dimension": dim, "Mesh/Refinements": max(levels, 0)}

    def periodic(self, dim: int, coarser: int = 0) -> Settings:
        # Data that vary in time take at least a hundred steps, so the plain cases do too.
        mesh = self.cube(dim, coarser)
        return {**mesh, "Mesh/Periodic directions": ",".join("xyz"[:dim]),
                "Time/End time": 12 / 2 ** mesh["Mesh/Refinements"], "Time/Scheme": "rk4"}

    def wave(self, dim: int) -> Settings:
        return {**self.periodic(dim), "Problem/Initial condition": "sin(pi*x)*sin(pi*y)",
                "Problem/Velocity": ";".join(["1", "0.7", "0.4"][:dim])}

    def step(self, program: str, settings: Settings) -> float:
        return float(self.run(program, settings)["seconds_per_step"])

    def velocity(self) -> Ratios:
        for dim in self.options.dim:
            steady, unsteady = (
                self.step("advection", {**self.wave(dim), "Problem/Velocity":
                                        f"sin(pi*x)*cos(pi*y){factor}; -cos(pi*x)*sin(pi*y){factor}"
                                        + "; 0" * (dim - 2)})
                for factor in ("", "*cos(t)"))
            yield f"velocity-{dim}d", unsteady / steady

    def source(self) -> Ratios:
        for dim in self.options.dim:
            driven = {**self.wave(dim), "Problem/Source term": "exp(-t)*sin(2*pi*(x - t))*y"}
            yield f"source-{dim}d", (self.step("advection", driven)
                                     / self.step("advection", self.wave(dim)))

    def euler(self) -> Ratios:
        # The density is 2 + 0.2 sin(phase), each velocity 1, and the energy the density squared.
        for dim in self.options.dim:
            phase = f"pi*({'+'.join('xyz'[:dim])} - t)"
            density, slope = f"(2 + 0.2*sin({phase}))", f"0.2*pi*cos({phase})"
            pressure_slope = f"0.4*(2*{density} - {dim / 2})"
            sources = [f"{dim - 1}", *[f"{dim - 1} + {pressure_slope}"] * dim,
                       f"{2 * (dim - 1)}*{density} + {dim}*{pressure_slope}"]
            plain = self.periodic(dim, 1)
            plain["Problem/Initial condition"] = (
                f"{density}; {'1; ' * dim}0.4*{density}*({density} - {dim / 2})")
            plain["Time/End time"] /= 3
            driven = {**plain, "Problem/Source term": ";".join(f"{slope}*({s})" for s in sources)}
            yield f"euler-{dim}d", self.step("euler", driven) / self.step("euler", plain)

    def diffusion(self) -> Ratios:
        for dim in self.options.dim:
            both = {**self.wave(dim), "Problem/Diffusivity": 1e-5}
            yield f"diffusion-{dim}d", (self.step("convection-diffusion", both)
                                        / self.step("advection", self.wave(dim)))

    def poisson(self) -> Ratios:
        step = self.step("advection", {**self.wave(3), "Time/Scheme": "lsrk4"})
        for laplacian in "galerkin", "fuse":
            case = {**self.cube(3), "Discretization/Laplacian": laplacian,
                    "Problem/Source term": 1, "Boundary conditions/default/Value": 0}
            run = self.run("poisson", {**case, "Output/VTU": "true"})
            yield f"poisson-{laplacian}", run["wall"] / step
            yield f"poisson-{laplacian}-set-up-and-solve", run["seconds"] / step
            if self.options.peer and laplacian == "galerkin":
                with tempfile.TemporaryDirectory() as directory:
                    peer = min(wall_time([str(self.options.peer.resolve())], directory)
                               for _ in range(self.options.repeat))
                yield "peer-over-poisson-galerkin", peer / self.run("poisson", case)["wall"]

    def flow(self) -> Ratios:
        yield "flow-seconds", self.step("navier-stokes", {
            **self.cube(3, 1), "Mesh/Lower corner": "-pi,-pi,-pi", "Mesh/Upper corner": "pi,pi,pi",
            "Mesh/Periodic directions": "x,y,z", "Problem/Viscosity": "1/1600", "Time/End time": 1,
            "Problem/Initial condition": "sin(x)*cos(y)*cos(z); -cos(x)*sin(y)*cos(z); 0"})

    def forest(self) -> Ratios:
        n = max(32 >> self.options.coarser, 2)
        few, many = (
            self.run("advection", {**self.wave(3), "Mesh/Refinements": 0, "Time/End time": 0,
                                   "Mesh/Cells": cells, "Mesh/Periodic directions": "none",
                                   "Boundary conditions/default/Value": 0}, ranks=2)["seconds"]
            for cells in (f"{n},{n},{n}", f"{2 * n},{2 * n},{5 * n // 2}"))
        yield "forest", many / few


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="fuse-benchmark programs", description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--case", nargs="+", choices=GROUPS, default=GROUPS, help="the groups to run (all)")
    add("--dim", type=int, nargs="+", choices=(2, 3), default=(2, 3),
        help="the dimensions of the first four (2 3)")
    add("--coarser", type=int, choices=range(7), default=0,
        help="refinements to leave out of the meshes of 256^2 and 32^3 cells (0)")
    add("--repeat", type=int, choices=range(1, 10), default=2,
        help="runs of each case, of which the quickest counts (2)")
    add("--baseline", type=Path, metavar="FOLDER", help="another build's programs, to run too")
    add("--peer", type=Path, metavar="PROGRAM",
        help="another Poisson solver for that cube, which takes no arguments and writes no fields")
    add("--json", type=Path, metavar="FILE", help="write the rows here too")
    options = parser.parse_args()
    if options.baseline and not (options.baseline / "fuse-advection").is_file():
        parser.error(f"{options.baseline} does not hold fuse-advection")
    if options.peer and not os.access(options.peer, os.X_OK):
        parser.error(f"cannot run {options.peer}")
    if options.json and (options.json.is_dir() or not os.access(options.json.parent, os.W_OK)):
        parser.error(f"cannot write {options.json}")
    return options


def main() -> int:
    options = parse_options()
    builds = {"figure": Programs(Path(__file__).resolve().parent, options)}
    if options.baseline:
        builds["baseline"] = Programs(options.baseline, options)
    print(f"{'case':36}" + "".join(f"{name:>10}" for name in builds))
    rows = []
    try:
        for group in options.case:
            for figures in zip(*(getattr(build, group)() for build in builds.values())):
                case, values = figures[0][0], [value for _, value in figures]
                print(f"{case:36}" + "".join(f"{value:10.3g}" for value in values), flush=True)
                rows.append({"case": case, **dict(zip(builds, values))})
                if options.json:
                    options.json.write_text(json.dumps(rows, indent=1) + "\n", encoding="utf-8")
    except (Failure, OSError, KeyboardInterrupt) as error:
        print(f"fuse-benchmark: {str(error) or 'interrupted'}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
