"""Exact solutions of shock tubes, seeded random ones, and the nodal values of a 1D run."""

import math
import random

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from test_output import frames, read_grid

# Left and right states (density, velocity, pressure), the split, the end time and gamma.
TUBES = {"sod": ((1, 0, 1), (0.125, 0, 0.1), 0.5, 0.2, 1.4),
         "lax": ((0.445, 0.698, 3.528), (0.5, 0, 0.571), 0.5, 0.13, 1.4),
         "leblanc": ((1, 0, 0.2 / 3), (1e-3, 0, 2e-10 / 3), 0.3, 0.6, 5 / 3),
         "mach-2": ((1.4, 2, 1), (1.4, -2, 1), 0.5, 0.4, 1.4),
         "toro-1": ((1, 0.75, 1), (0.125, 0, 0.1), 0.3, 0.2, 1.4),
         "toro-2": ((1, -2, 0.4), (1, 2, 0.4), 0.5, 0.15, 1.4),
         "toro-3": ((1, 0, 1000), (1, 0, 0.01), 0.5, 0.012, 1.4),
         "toro-4": ((5.99924, 19.5975, 460.894), (5.99242, -6.19633, 46.095), 0.4, 0.035, 1.4),
         "toro-5": ((1, -19.59745, 1000), (1, -19.59745, 0.01), 0.8, 0.012, 1.4)}


class Tube:
    """A Riemann problem on [0, 1] that opens no vacuum."""

    def __init__(self, left, right, split, end, gamma):
        self.left, self.right, self.split, self.end, self.gamma = left, right, split, end, gamma

    def settings(self, cells, degree):
        start = "; ".join(f"if(x < {self.split}, {a!r}, {b!r})"
                          for a, b in zip(self.left, self.right))
        return {"Dimension": 1, "Mesh/Lower corner": 0, "Mesh/Upper corner": 1, "Mesh/Cells": cells,
                "Discretization/Degree": degree, "Discretization/Shock capturing": "true",
                "Problem/Gamma": self.gamma, "Problem/Initial condition": start,
                "Boundary conditions/default/Value": start, "Time/End time": self.end}

    def wave(self, state, pressure):
        """The velocity and the density behind a wave that runs left, and its two speeds."""
        (density, velocity, ahead), gamma = state, self.gamma
        sound, ratio = math.sqrt(gamma * ahead / density), pressure / ahead
        if ratio > 1:
            mach = math.sqrt(1 + (gamma + 1) / (2 * gamma) * (ratio - 1))
            squeeze = (gamma + 1) / (gamma - 1 + 2 / mach ** 2)
            speed = velocity - mach * sound
            return speed + mach * sound / squeeze, density * squeeze, speed, speed
        behind = sound * ratio ** ((gamma - 1) / (2 * gamma))
        star = velocity + 2 * (sound - behind) / (gamma - 1)
        return star, density * ratio ** (1 / gamma), velocity - sound, star - behind

    def sides(self):
        """The star pressure, and each side's state and sign, the right one seen in a mirror."""
        mirrored = self.right[0], -self.right[1], self.right[2]
        low, high = 1e-30, 1e30
        for _ in range(100):
            pressure = math.sqrt(low * high)
            if self.wave(self.left, pressure)[0] + self.wave(mirrored, pressure)[0] > 0:
                low = pressure
            else:
                high = pressure
        return pressure, ((self.left, 1), (mirrored, -1))

    def plateaus(self):
        """Each one's two ends, and its state."""
        pressure, sides = self.sides()
        for state, sign in sides:
            star, density, _, tail = self.wave(state, pressure)
            yield (*sorted(self.split + sign * speed * self.end for speed in (tail, star)),
                   (density, sign * star, pressure))

    def density(self, x):
        pressure, sides = self.sides()
        result, gamma = np.zeros_like(x), self.gamma
        for state, sign in sides:
            star, density, head, tail = self.wave(state, pressure)
            speed = sign * (x - self.split) / self.end
            sound = math.sqrt(gamma * state[2] / state[0])
            fan = np.abs((2 + (gamma - 1) * (state[1] - speed) / sound) / (gamma + 1))
            values = np.where(speed < head, state[0],
                              np.where(speed < tail, state[0] * fan ** (2 / (gamma - 1)), density))
            result = np.where(speed <= star + 1e-12, values, result)
        return result


def profile(output, names=("density", "velocity_x", "pressure"), samples=20000):
    """Midpoints of equal parts of a 1D mesh, and the last fields there, linear between nodes."""
    grid = read_grid(frames(output / "solution.pvd")[-1][1])
    x = vtk_to_numpy(grid.GetPoints().GetData())[:, 0].reshape(grid.GetNumberOfCells(), -1)
    degree = x.shape[1] - 1
    nodes = np.r_[0, (np.polynomial.legendre.leggauss(degree - 1)[0] + 1) / 2, 1]
    to_nodes = np.vander(nodes) @ np.linalg.inv(np.vander(np.linspace(0, 1, degree + 1)))
    order = np.argsort(x[:, 0])
    points = x.min() + (x.max() - x.min()) * (np.arange(samples) + 0.5) / samples
    return points, *(np.interp(points, (x[order] @ to_nodes.T).ravel(), (vtk_to_numpy(
        grid.GetPointData().GetArray(name)).reshape(x.shape)[order] @ to_nodes.T).ravel())
        for name in names)


def random_problem(seed):
    """Two states between walls, with ratios up to 1e6 and speeds up to Mach 20. One in five is in
    2D and one in twenty in 3D, on a distorted mesh that adapts."""
    generator = random.Random(seed)
    dim = 3 if seed % 20 == 9 else 2 if seed % 5 == 3 else 1
    axes, states, fastest = "xyz"[:dim], [], 0
    for _ in range(2):
        density, pressure = (10 ** generator.uniform(-3, 3) for _ in range(2))
        sound = math.sqrt(1.4 * pressure / density)
        mach = generator.choice((0, 1, 20))
        velocity = [mach * sound * generator.uniform(-1, 1) / math.sqrt(dim) for _ in axes]
        states.append((density, *velocity, pressure))
        fastest = max(fastest, math.hypot(*velocity) + sound)
    plane = " + ".join(f"({generator.uniform(0.3, 1):.3f})*{axis}" for axis in axes)
    settings = {
        "Dimension": dim, "Mesh/Cells": ",".join([str({1: 40, 2: 6, 3: 3}[dim])] * dim),
        "Discretization/Degree": generator.randint(*{1: (2, 7), 2: (3, 6), 3: (3, 4)}[dim]),
        "Discretization/Shock capturing": "true", "Time/End time": 0.7 / fastest,
        "Time/Scheme": generator.choice(("rk4", "ssprk3", "lsrk4")), "Output/VTU": "false",
        "Problem/Initial condition": "; ".join(f"if({plane} < 0.013, {a!r}, {b!r})"
                                               for a, b in zip(*states)),
        "Boundary conditions/default/Type": "slip wall"}
    if dim > 1:
        bump = "*".join(f"sin(pi*{axis})" for axis in axes)
        settings |= {"Adaptivity/Interval": 8, "Adaptivity/Maximum level": 1,
                     "Adaptivity/Buffer": 0, "Adaptivity/Refine threshold": 0.5,
                     "Mesh/Transform": generator.choice(("cells", "vertices")),
                     "Mesh/Transformation": "; ".join(
                         f"{axis} + ({generator.uniform(-0.1, 0.1):.3f})*{bump}" for axis in axes)}
    return settings
