"""bbspline beside SciPy: the time to interpolate, and the control points needed to fit.

    cargo build --release
    python3 bench_c/scipy_peer.py [--library FILE] [--only times|fits]

The fits need the corpus, in the folder that BBS_CORPUS names.
"""

import argparse
import ctypes
import os
import time
import warnings
from collections.abc import Callable, Iterator
from ctypes import byref, c_double, c_size_t, c_uint32, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate

Array = NDArray[np.float64]
SAMPLES = 200


class Points(ctypes.Structure):
    """bbs_points_f64."""

    _fields_ = (
        ("data", c_void_p),
        ("weights", c_void_p),
        ("counts", c_size_t * 3),
        ("strides", c_size_t * 4),
        ("flags", c_uint32),
    )


class Output(ctypes.Structure):
    """bbs_output_f64."""

    _fields_ = (
        ("data", c_void_p),
        ("len", c_size_t),
        ("stride", c_size_t),
        ("quantity", c_uint32 * 3),
    )


class Library:
    """The few calls that are compared. A curve is its handle."""

    def __init__(self, path: str) -> None:
        self.calls = ctypes.CDLL(path)
        self.calls.bbs_last_error.restype = ctypes.c_char_p
        self.calls.bbs_curve_knots.restype = c_void_p
        self.calls.bbs_knots_control_count.restype = c_size_t

    def check(self, status: int) -> None:
        if status != 0:
            raise RuntimeError(self.calls.bbs_last_error().decode())

    def make(
        self, name: str, points: Array, u: Array, *arguments: c_uint32 | c_double
    ) -> c_void_p:
        row = Points(points.ctypes.data, None, (1, *points.shape))
        curve = c_void_p()
        self.check(
            getattr(self.calls, name)(
                byref(row), c_void_p(u.ctypes.data), *arguments, byref(curve), None
            )
        )
        return curve

    def at(self, curve: c_void_p, u: Array, dim: int) -> Array:
        out = np.empty((len(u), dim))
        output = Output(out.ctypes.data, out.size)
        self.check(
            self.calls.bbs_curve_eval_f64(
                curve,
                c_void_p(u.ctypes.data),
                c_size_t(len(u)),
                byref(output),
                c_size_t(1),
                None,
            )
        )
        return out

    def control_count(self, curve: c_void_p) -> int:
        knots = self.calls.bbs_curve_knots(curve)
        return int(self.calls.bbs_knots_control_count(c_void_p(knots)))

    def free(self, curve: c_void_p) -> None:
        self.calls.bbs_curve_free(curve)


def best_times(works: list[Callable[[], object]], rounds: int) -> list[float]:
    """Each work's least processor time, taking turns."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            start = time.thread_time()
            work()
            best[index] = min(best[index], time.thread_time() - start)
    return best


def time_interpolation(library: Library, count: int, dim: int, degree: int) -> None:
    random = np.random.default_rng(1)
    u = np.arange(count) + random.uniform(0, 0.5, count)
    points = random.uniform(-1, 1, (count, dim))

    def ours() -> c_void_p:
        return library.make(
            "bbs_curve_new_interpolating_f64", points, u, c_uint32(degree)
        )

    def theirs() -> interpolate.BSpline:
        return interpolate.make_interp_spline(u, points, degree, check_finite=False)

    curve, probes = ours(), random.uniform(u[0], u[-1], 100)
    np.testing.assert_allclose(
        library.at(curve, probes, dim), theirs()(probes), rtol=0, atol=1e-12
    )
    library.free(curve)
    own, other = best_times([lambda: library.free(ours()), theirs], 5)
    print(
        f"{count} points in {dim}-D, degree {degree}: bbspline {1e3 * own:.2f} ms, SciPy {1e3 * other:.2f} ms => {other / own:.1f}x"
    )


def corpus_samples(folder: str) -> Iterator[tuple[Array, Array]]:
    """Even parameters of each curve, and its points there."""
    words = iter(Path(folder, "curves.txt").read_text().split())

    def numbers(count: int) -> Array:
        return np.array([float(next(words)) for _ in range(count)])

    for _ in words:
        next(words)
        degree, dim, count, rational, samples = map(int, numbers(5))
        knots = numbers(count + degree + 1)
        control = numbers(count * (dim + rational)).reshape(count, -1)
        numbers(samples * (1 + 3 * dim))
        weights = control[:, dim:] if rational else np.ones((count, 1))
        spline = interpolate.BSpline(
            knots, np.hstack([control[:, :dim] * weights, weights]), degree
        )
        values = spline(
            np.linspace(knots[degree], np.nextafter(knots[count], -np.inf), SAMPLES)
        )
        yield (
            np.linspace(0, 1, SAMPLES),
            np.ascontiguousarray(values[:, :dim] / values[:, dim:]),
        )


def fitpack_count(u: Array, points: Array, tolerance: float) -> int:
    """The fewest control points of any cubic within the tolerance that a search for `s` meets."""
    low, high, fewest = 1e-4 * tolerance**2, len(u) * tolerance**2, len(u)
    for _ in range(10):
        smoothing = np.sqrt(low * high)
        # A list of knots, coefficients and degree, which SciPy's own types do not tell apart.
        spline: Any = interpolate.splprep(points.T, u=u, s=smoothing, full_output=True)[
            0
        ][0]
        misses = np.transpose(interpolate.splev(u, spline)) - points
        if np.linalg.norm(misses, axis=1).max() <= tolerance:
            low, fewest = smoothing, min(fewest, len(spline[0]) - 4)
        else:
            high = smoothing
    return fewest


def count_control_points(library: Library, folder: str, share: float) -> None:
    counts, seconds = [], 0.0
    for u, points in corpus_samples(folder):
        tolerance = share * float(np.linalg.norm(np.ptp(points, axis=0)))
        if tolerance < 1e-13 * np.abs(points).max():
            continue
        start = time.thread_time()
        curve = library.make(
            "bbs_curve_new_fitted_f64", points, u, c_uint32(3), c_double(tolerance)
        )
        seconds += time.thread_time() - start
        np.testing.assert_array_less(
            np.linalg.norm(library.at(curve, u, points.shape[1]) - points, axis=1),
            tolerance,
        )
        counts.append(
            (library.control_count(curve), fitpack_count(u, points, tolerance))
        )
        library.free(curve)
    own, other = np.transpose(counts)
    print(
        f"{len(counts)} curves to {share:g} of their size: bbspline {own.sum()} control points, FITPACK {other.sum()};",
        f"more on {(own > other).sum()}, fewer on {(own < other).sum()}; {1e3 * seconds / len(counts):.2f} ms a fit",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--library",
        default=str(Path(__file__).parents[1] / "target/release/libbbspline.so"),
    )
    parser.add_argument("--only", choices=["times", "fits"])
    arguments = parser.parse_args()
    library = Library(arguments.library)
    if arguments.only != "fits":
        for count, dim, degree in [
            (1_000_000, 3, 3),
            (1_000_000, 1, 3),
            (1_000_000, 3, 5),
            (10_000, 3, 3),
            (10_000, 3, 5),
        ]:
            time_interpolation(library, count, dim, degree)
    if arguments.only == "times":
        return
    folder = os.environ.get("BBS_CORPUS")
    if not folder:
        print("skipped the fits: set BBS_CORPUS to the folder of the corpus")
        return
    # FITPACK warns whenever the search asks it for too much.
    warnings.simplefilter("ignore", RuntimeWarning)
    for share in [1e-2, 1e-4, 1e-6]:
        count_control_points(library, folder, share)


if __name__ == "__main__":
    main()
