"""What the paper compares FUSE with on [0, 1]: DG, LDG, and a Fourier method as exact solution.

A state has its components first. DG holds values at each cell's Gauss points, in the last index.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre

Array = Any
Function = Callable[[Array], Array]
GAMMA = 1.4


def gauss_rule(count: int) -> tuple[Array, Array]:
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def lagrange(nodes: Array, points: Array, derivative: int = 0) -> Array:
    """Row q, column j: the Lagrange polynomial of nodes[j], or its derivative, at points[q]."""
    basis = np.linalg.inv(legendre.legvander(2 * nodes - 1, len(nodes) - 1))
    return legendre.legval(2 * np.array(points) - 1, legendre.legder(basis, derivative, 2)).T


def in_cells(points: Array, cells: int) -> Array:
    return (np.arange(cells)[:, None] + points) / cells


def runge_kutta(rate: Function, u: Array, end_time: float, step: float) -> Array:
    steps = math.ceil(end_time / step)
    step = end_time / steps
    for _ in range(steps):
        k1 = rate(u)
        k2 = rate(u + step / 2 * k1)
        k3 = rate(u + step / 2 * k2)
        u = u + step / 6 * (k1 + 2 * k2 + 2 * k3 + rate(u + step * k3))
    return u


def euler_flux(u: Array) -> Array:
    velocity = u[1] / u[0]
    pressure = (GAMMA - 1) * (u[2] - u[1] * velocity / 2)
    return np.array([u[1], u[1] * velocity + pressure, (u[2] + pressure) * velocity])


def upwind_flux(flux: Function, left: Array, right: Array) -> Array:
    """Upwinds each characteristic of the mean state, whose Jacobian comes from a complex step."""
    mean = (left + right) / 2
    if len(mean) == 1:
        return flux(np.where(flux(mean + 1e-30j).imag > 0, left, right))
    jacobian = np.array([flux(mean + 1e-30j * unit[:, None]).imag / 1e-30
                         for unit in np.eye(len(mean))]).T
    speeds, waves = np.linalg.eig(jacobian)
    jump = waves @ (abs(speeds)[..., None] * np.linalg.solve(waves, (right - left).T[..., None]))
    return (flux(left) + flux(right) - jump[..., 0].T) / 2


def solve_dg(flux: Function, initial: Function, degree: int, cells: int, end_time: float,
             step: float) -> tuple[Array, Array]:
    """The nodes and the final state of periodic upwind DG, with the exact mass matrix."""
    nodes, masses = gauss_rule(degree + 1)
    points, weights = gauss_rule(degree + 3)
    values, slopes = lagrange(nodes, points), lagrange(nodes, points, 1)
    first, last = lagrange(nodes, [0, 1])

    def rate(u: Array) -> Array:
        faces = upwind_flux(flux, np.roll(u @ last, 1, axis=1), u @ first)[..., None]
        volume = (flux(u @ values.T) * weights) @ slopes
        return cells * (volume + faces * first - np.roll(faces, -1, axis=1) * last) / masses

    x = in_cells(nodes, cells)
    return x, runge_kutta(rate, initial(x), end_time, step)


def solve_ldg(source: Function, degree: int, cells: int) -> tuple[Array, Array]:
    """The nodes and the solution of -u'' = source with zero boundary values."""
    nodes, masses = gauss_rule(degree + 1)
    first, last = lagrange(nodes, [0, 1])
    # The gradient takes u from the left, and the boundary value at both ends.
    at_end = np.kron(np.diag(np.arange(cells) == cells - 1), np.outer(last, last))
    own = np.outer(last, last) - lagrange(nodes, nodes, 1).T * masses
    gradient = (np.kron(np.eye(cells), own) - at_end
                - np.kron(np.eye(cells, k=-1), np.outer(first, last)))
    # The last cell gives its value to no neighbour, so it needs a penalty.
    matrix = cells * (gradient.T / np.tile(masses, cells) @ gradient + (degree + 1) ** 2 * at_end)
    points, weights = gauss_rule(degree + 3)
    load = (source(in_cells(points, cells)) * weights) @ lagrange(nodes, points) / cells
    return in_cells(nodes, cells), np.linalg.solve(matrix, load.ravel()).reshape(cells, -1)


def solve_fourier(flux: Function, initial: Function, end_time: float,
                  points: int = 256) -> Function:
    """The first component at the end time, as a function of x. The solution must stay smooth."""
    waves = 2j * np.pi * np.arange(points // 2 + 1)
    u = runge_kutta(lambda u: -np.fft.irfft(waves * np.fft.rfft(flux(u))),
                    initial(np.arange(points) / points), end_time, 0.02 / points)
    modes = np.fft.rfft(u[0]) / points
    return lambda x: 2 * (np.exp(x[..., None] * waves) @ modes).real - modes[0].real
