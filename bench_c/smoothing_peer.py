"""bbspline beside SciPy's normal equations: choosing the smoothing, and large scattered fits.

    cargo build --release
    python3 bench_c/smoothing_peer.py [--library FILE] [--only curves|surfaces] [--sides 50 150]

Both run on one thread. Set OPENBLAS_NUM_THREADS=1, or SciPy's other threads are not timed.
"""

import argparse
import ctypes
from ctypes import byref, c_double, c_size_t, c_uint32, c_void_p
from pathlib import Path

import numpy as np
from scipy import interpolate, linalg, sparse
from scipy_peer import Array, Library, Points, best_times

DIFFERENCES = 1
# Without it, SciPy cannot factor a net that the points leave free in places.
RIDGE = 1e-9


class FitOptions(ctypes.Structure):
    """bbs_fit_options, with no names for the fields that stay zero."""

    _fields_ = (
        ("size", c_uint32),
        ("kinds", c_uint32 * 3),
        ("tangents", c_void_p * 2),
        ("smoothing", c_double),
        ("distance_and_angle", c_double * 2),
        ("lists_and_callback", c_void_p * 12),
        ("penalty", c_uint32),
        ("penalty_order", c_uint32),
        ("candidates", c_void_p),
        ("candidate_count", c_size_t),
        ("candidate_scores", c_void_p),
        ("score", c_void_p),
    )


def address(array: Array) -> c_void_p:
    return c_void_p(array.ctypes.data)


def cubic_knots(library: Library, count: int) -> tuple[c_void_p, Array]:
    values = np.concatenate([[0, 0, 0], np.linspace(0, 1, count - 2), [1, 1, 1]])
    knots = c_void_p()
    library.check(
        library.calls.bbs_knots_new_f64(
            3, address(values), c_size_t(len(values)), byref(knots)
        )
    )
    return knots, values


def second_differences(count: int) -> sparse.csr_array:
    """The P-spline penalty's matrix."""
    rows = sparse.diags_array(
        [1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(count - 2, count)
    )
    return sparse.csr_array(rows.T @ rows)


def lower_band(matrix: sparse.csr_array) -> Array:
    lower = sparse.tril(matrix, format="coo")
    band = np.zeros(((lower.row - lower.col).max() + 1, matrix.shape[0]), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    return band


def time_choice(library: Library, count: int, controls: int) -> None:
    random = np.random.default_rng(1)
    u = random.uniform(0, 1, count)
    y = np.sin(9 * u) + random.normal(0, 0.3, count)
    knots, values = cubic_knots(library, controls)
    candidates, scores = np.logspace(-2, 10, 20), np.empty((20, 4))

    def ours(tried: int) -> None:
        options = FitOptions(size=ctypes.sizeof(FitOptions), penalty=DIFFERENCES)
        options.candidates, options.candidate_count = address(candidates), tried
        options.candidate_scores = address(scores)
        row, curve = Points(y.ctypes.data, None, (1, count, 1)), c_void_p()
        library.check(
            library.calls.bbs_curve_new_smoothed_f64(
                knots, byref(row), address(u), byref(curve), None, byref(options)
            )
        )
        library.free(curve)

    def theirs() -> Array:
        design = interpolate.BSpline.design_matrix(u, values, 3)
        normal, side, square = design.T @ design, np.asarray(design.T @ y), y @ y
        dense, penalty, found = normal.toarray(), second_differences(controls), []
        for smoothing in candidates:
            band = lower_band(normal + smoothing * penalty)
            factor = (linalg.cholesky_banded(band, lower=True), True)
            control = linalg.cho_solve_banded(factor, side)
            residual = square - control @ (2 * side - normal @ control)
            found.append((residual, np.trace(linalg.cho_solve_banded(factor, dense))))
        return np.array(found)

    ours(len(candidates))
    np.testing.assert_allclose(scores[:, 1:3], theirs(), rtol=1e-6)
    own, other, free = best_times([lambda: ours(20), theirs, lambda: ours(0)], 3)
    print(
        f"20 values on {count} shuffled points, {controls} control points: bbspline {own:.3f} s,",
        f"SciPy {other:.3f} s => {other / own:.1f}x; bbspline's own search {free:.3f} s",
    )
    library.calls.bbs_knots_free(knots)


def time_scattered(library: Library, count: int, side: int, smoothing: float) -> None:
    random = np.random.default_rng(1)
    u, v = random.uniform(0, 1, (2, count))
    z = np.sin(5 * u) * np.cos(4 * v) + random.normal(0, 0.01, count)
    places, (knots, values) = np.column_stack([u, v]), cubic_knots(library, side)
    probes, heights = places[:200], np.empty((2, 200))

    def ours() -> None:
        options = FitOptions(size=ctypes.sizeof(FitOptions), penalty=DIFFERENCES)
        options.smoothing = smoothing
        row, surface = Points(z.ctypes.data, None, (1, count, 1)), c_void_p()
        arguments = (byref(row), address(u), address(v), byref(surface), byref(options))
        library.check(
            library.calls.bbs_surface_new_least_squares_f64(knots, knots, *arguments)
        )
        for index, place in enumerate(probes):
            out = (address(heights[0, index:]), c_size_t(1), None)
            library.check(
                library.calls.bbs_surface_at_f64(
                    surface, *map(c_double, place), 0, *out
                )
            )
        library.calls.bbs_surface_free(surface)

    def theirs() -> None:
        design = interpolate.NdBSpline.design_matrix(places, (values, values), 3)
        # Its shape leaves out any last columns that are empty.
        design = sparse.csr_array(
            (design.data, design.indices, design.indptr), shape=(count, side * side)
        )
        line = second_differences(side)
        penalty = (
            smoothing * sparse.kronsum(line, line)
            if smoothing
            else RIDGE * sparse.eye_array(side * side)
        )
        band = lower_band(
            sparse.csr_array(design.T @ design) + sparse.csr_array(penalty)
        )
        control = linalg.solveh_banded(
            band, design.T @ z, lower=True, overwrite_ab=True, check_finite=False
        )
        heights[1] = design[: len(probes)] @ control

    own, other = best_times([ours, theirs], 1 if side > 150 else 3)
    # Where the points hold the net weakly, only bbspline keeps it from following their noise.
    np.testing.assert_allclose(
        heights[0], heights[1], rtol=0, atol=1e-11 if smoothing else 0.05
    )
    print(
        f"{side} x {side} on {count} points, smoothing {smoothing:g}: bbspline {own:.3f} s,",
        f"SciPy {other:.3f} s => {other / own:.1f}x",
    )
    library.calls.bbs_knots_free(knots)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--library",
        default=str(Path(__file__).parents[1] / "target/release/libbbspline.so"),
    )
    parser.add_argument("--only", choices=["curves", "surfaces"])
    parser.add_argument(
        "--sides", type=int, nargs="+", default=[20, 50, 100, 150, 200, 300]
    )
    arguments = parser.parse_args()
    library = Library(arguments.library)
    if arguments.only != "surfaces":
        for controls in [40, 200]:
            time_choice(library, 1_000_000, controls)
    if arguments.only != "curves":
        for side in arguments.sides:
            for smoothing in [0.01, 0.0]:
                time_scattered(library, 100_000, side, smoothing)


if __name__ == "__main__":
    main()
