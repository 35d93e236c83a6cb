"""Prints smoothing_answers.txt, for smoothing.rs: one array of SciPy's on each line."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, optimize


def show(array: ArrayLike) -> None:
    print(*(repr(float(value)) for value in np.ravel(array)))


def smoothing_spline() -> None:
    """The points, and the values there of the spline that cross-validation chooses."""
    random = np.random.default_rng(1)
    x = np.round(np.arange(40) + random.uniform(-0.3, 0.3, 40), 3)
    y = np.round(np.sin(x / 3) + random.normal(0, 0.2, 40), 3)
    show(x)
    show(y)
    show(interpolate.make_smoothing_spline(x, y)(x))


def dense_surface() -> None:
    """A P-spline surface's residual and freedom at three values, and then the best value."""
    index = np.arange(2000.0)
    u, v = index * 0.754877666 % 1, index * 0.569840291 % 1
    z = np.sin(7 * u) * v + 0.1 * np.sin(index * index)
    bases, squares = [], []
    for own, count in [(u, 28), (v, 31)]:
        knots = np.pad(np.linspace(0, 1, count - 2), 3, mode="edge")
        bases.append(interpolate.BSpline.design_matrix(own, knots, 3).toarray())
        differences = np.diff(np.eye(count), 2, axis=0)
        squares.append(differences.T @ differences)
    design = np.einsum("pi,pj->pij", *bases).reshape(len(z), -1)
    normal = design.T @ design
    penalty = np.kron(squares[0], np.eye(31)) + np.kron(np.eye(28), squares[1])

    def judge(smoothing: float) -> tuple[float, float]:
        hat = design @ np.linalg.solve(normal + smoothing * penalty, design.T)
        return float(np.sum((z - hat @ z) ** 2)), float(np.trace(hat))

    def score(log: float) -> float:
        residual, freedom = judge(10**log)
        return residual / (len(z) - freedom) ** 2

    show([judge(smoothing) for smoothing in [1e-3, 1, 1e4]])
    best = optimize.minimize_scalar(score, bounds=(-1, 3), options={"xatol": 1e-3})
    show(10**best.x)


smoothing_spline()
dense_surface()
