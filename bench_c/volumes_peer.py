"""bbspline beside SciPy and splinepy, on a tricubic volume of 8 x 8 x 8 points.

cargo build --release
python3 bench_c/volumes_peer.py [--library FILE]
"""

import argparse
import importlib
import time
from collections.abc import Callable
from ctypes import byref, c_size_t, c_void_p

import numpy as np
import scipy
from scipy.interpolate import NdBSpline
from scipy_peer import Array, Library, Points

splinepy = importlib.import_module("splinepy")
SIDE, DEGREE = 8, 3
KNOTS = np.r_[[0.0] * DEGREE, np.linspace(0, 1, SIDE - DEGREE + 1), [1.0] * DEGREE]
ORDERS = np.eye(3, dtype=int)
Work = Callable[[], list[Array]]


def address(array: Array | None) -> c_void_p:
    return c_void_p(None if array is None else array.ctypes.data)


def ours(
    library: Library,
    net: tuple[Array, Array | None],
    axes: list[Array],
    has_jacobians: bool,
) -> Work:
    """One array of triples gives scattered points, and three arrays a grid."""
    calls, knots, table = library.calls, c_void_p(), c_void_p()
    library.check(
        calls.bbs_knots_new_f64(
            DEGREE, address(KNOTS), c_size_t(len(KNOTS)), byref(knots)
        )
    )
    library.check(calls.bbs_table_new(knots, byref(table)))
    control = Points(address(net[0]), address(net[1]), (SIDE * SIDE, SIDE, 3))
    call = calls.bbs_eval_volume_grid_f64 if axes[1:] else calls.bbs_eval_volume_f64
    arrays = [own for axis in axes for own in (address(axis), c_size_t(len(axis)))]
    count = int(np.prod([len(axis) for axis in axes]))

    def work() -> list[Array]:
        points = np.empty((count, 3))
        slopes = np.empty((count, 3, 3)) if has_jacobians else None
        outputs = address(points), address(slopes)
        library.check(
            call(table, table, table, byref(control), *arrays, *outputs, None)
        )
        return [points] if slopes is None else [points, *slopes.swapaxes(0, 1)]

    return work


def rivals(
    net: tuple[Array, Array | None], uvw: Array, has_jacobians: bool
) -> list[Work | None]:
    """SciPy has no NURBS, and splinepy has u fastest."""
    points, weights = net
    orders = ORDERS if has_jacobians else ORDERS[:0]
    spline = NdBSpline((KNOTS,) * 3, points, DEGREE)
    parts = ([DEGREE] * 3, [KNOTS] * 3, points.transpose(2, 1, 0, 3).reshape(-1, 3))
    other = (
        splinepy.BSpline(*parts)
        if weights is None
        else splinepy.NURBS(*parts, weights.T.reshape(-1, 1))
    )

    def by_scipy() -> list[Array]:
        return [spline(uvw), *(spline(uvw, nu=order) for order in orders)]

    def by_splinepy() -> list[Array]:
        return [other.evaluate(uvw), *(other.derivative(uvw, own) for own in orders)]

    return [by_scipy if weights is None else None, by_splinepy]


def race(name: str, contestants: list[Work | None]) -> None:
    best = [np.inf] * len(contestants)
    for _ in range(5):
        expected: list[Array] = []
        for index, work in enumerate(contestants):
            if work is None:
                continue
            start = time.perf_counter()
            answer = work()
            best[index] = min(best[index], time.perf_counter() - start)
            expected = expected or answer
            np.testing.assert_allclose(answer, expected, rtol=0, atol=1e-12)
    ratios = (f"{own / best[0]:9.1f}x" if own < np.inf else "" for own in best[1:])
    print(
        f"{name:42}{1e9 * best[0] / len(expected[0]):9.1f}",
        *map("{:10}".format, ratios),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--library", default="target/release/libbbspline.so")
    library = Library(parser.parse_args().library)
    random = np.random.default_rng(1)
    points = random.uniform(-1, 1, (SIDE, SIDE, SIDE, 3))
    scattered, steps = random.uniform(0, 1, (8000, 3)), np.linspace(0, 1, 20)
    grid = np.stack(np.meshgrid(steps, steps, steps, indexing="ij"), -1).reshape(-1, 3)
    print(
        f"Nanoseconds a point, and the speed beside SciPy {scipy.__version__}", end=""
    )
    print(f" and splinepy {splinepy.__version__}.")
    for weights in (None, random.uniform(0.5, 2, (SIDE,) * 3)):
        for layout, axes, uvw in (
            ("scattered", [scattered], scattered),
            ("grid", [steps] * 3, grid),
        ):
            for has_jacobians in (False, True):
                name = f"{'B-spline' if weights is None else 'NURBS'}, {layout}"
                net = points, weights
                race(
                    name + (", with Jacobians" if has_jacobians else ""),
                    [
                        ours(library, net, axes, has_jacobians),
                        *rivals(net, uvw, has_jacobians),
                    ],
                )


if __name__ == "__main__":
    main()
