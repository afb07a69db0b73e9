"""Seeded random flows without divergence, whose stagnation points make undamped modes grow."""

import itertools
import math
import random

from support import SOURCE_DIR

MESHES = SOURCE_DIR / "prm" / "meshes"
KINDS = "box", "unstructured", "split", "curved", "adapted"
TURNOVERS = 50


def cellular_flow(generator, dim):
    """The components of a sum of cells that stays in [-1,1]^dim, with a largest speed of 1."""
    modes = []
    for _ in range(generator.randint(2, 3)):
        waves = [generator.randint(1, 2) * math.pi / 2 for _ in range(dim)]
        modes.append((generator.uniform(-1, 1), waves, *generator.sample(range(dim), 2)))

    # Each mode is the curl of a stream function in the plane of two axes.
    terms = [[] for _ in range(dim)]
    for amplitude, waves, i, j in modes:
        terms[i].append((amplitude * waves[j], waves))
        terms[j].append((-amplitude * waves[i], waves))

    def shape(component, axis):
        return "sin" if axis == component else "cos"

    def value(component, point):
        return sum(factor * math.prod(getattr(math, shape(component, axis))(waves[axis] * (x + 1))
                                      for axis, x in enumerate(point))
                   for factor, waves in terms[component])

    speed = max(math.hypot(*(value(component, point) for component in range(dim)))
                for point in itertools.product([i / 4 - 1 for i in range(9)], repeat=dim))
    return [" + ".join(f"({factor / speed!r})" + "".join(
        f"*{shape(component, axis)}({waves[axis]!r}*({'xyz'[axis]} + 1))" for axis in range(dim))
        for factor, waves in terms[component]) or "0" for component in range(dim)]


def mesh_settings(generator, kind, dim):
    axes = "xyz"[:dim]
    cells = {"Mesh/Cells": ", ".join(str(generator.randint(*(4, 8) if dim == 2 else (3, 4)))
                                     for _ in axes)}
    bump = "*".join(f"sin(pi*{axis})" for axis in axes)
    bent = {"Mesh/Transformation": "; ".join(
        f"{axis} + ({generator.uniform(-0.1, 0.1):.3f})*{bump}" for axis in axes)}
    if kind == "box":
        return cells
    if kind == "curved":
        return {**cells, **bent}
    if kind == "adapted":
        distance = " + ".join(f"({axis} - ({generator.uniform(-0.7, 0.7):.3f}))^2" for axis in axes)
        return {**cells, "Adaptivity/Interval": 10 ** 9, "Adaptivity/Maximum level": 1,
                "Adaptivity/Buffer": 0, "Adaptivity/Indicator": "expression",
                "Adaptivity/Expression": f"{distance} < 0.15"}
    if kind == "unstructured" and dim == 3:
        return {**cells, **bent, "Mesh/Transform": "vertices"}
    name = ("square_unstructured" if kind == "unstructured" else
            "square_split_triangles" if dim == 2 else "cube_split_tetrahedra")
    return {"Mesh/Source": "file", "Mesh/File": MESHES / f"{name}.msh",
            "Mesh/Refinements": generator.randint(0, 1) if dim == 2 else 0}


def stirred_tracer(seed):
    """The settings of one run. Each 50 seeds go through all meshes and degrees, a fifth in 3D."""
    generator = random.Random(seed)
    dim = 3 if (seed + seed // 5 + seed // 25) % 5 == 4 else 2
    phase = " + ".join(f"({generator.uniform(-3, 3):.3f})*{axis}" for axis in "xyz"[:dim])
    # A turnover is the time that the fastest fluid takes to cross the box.
    return {"Dimension": dim, **mesh_settings(generator, KINDS[seed % 5], dim),
            "Discretization/Degree": 3 + seed // 5 % 5, "Time/End time": 2 * TURNOVERS,
            "Problem/Velocity": "; ".join(cellular_flow(generator, dim)),
            "Problem/Initial condition": f"sin({phase} + 4*x^2)",
            "Boundary conditions/default/Value": 0, "Output/VTU": "false",
            "Output/History interval": 10 ** 9}
