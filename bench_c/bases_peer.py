"""bbspline beside splinepy and SciPy: a patch's basis, refinement, and running integrals.

    pip install scipy splinepy
    cargo build --release
    python3 bench_c/bases_peer.py [--library FILE] [--only patches|refinement|integrals]

Everyone has one thread and allocates fresh results. Answers must agree before they are timed.
"""

import argparse
import ctypes
import importlib
from collections.abc import Sequence
from contextlib import ExitStack
from ctypes import byref, c_size_t, c_uint32, c_void_p
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray
from scipy import interpolate, sparse
from scipy_peer import Array, Library, Points, best_times

Indices = NDArray[np.uintp]
VALUES, GRADIENTS, HESSIANS, PARAMETERS = 0, 1, 2, 6


class BasisOutput(ctypes.Structure):
    """bbs_basis_output_f64."""

    _fields_ = (("quantity", c_uint32), ("data", c_void_p), ("len", c_size_t))


class Output(ctypes.Structure):
    """bbs_output_f64."""

    _fields_ = (
        ("data", c_void_p),
        ("len", c_size_t),
        ("stride", c_size_t),
        ("orders_and_flags", c_uint32 * 3),
    )


def sized(array: NDArray[Any]) -> tuple[c_void_p, c_size_t]:
    return c_void_p(array.ctypes.data), c_size_t(array.size)


class Handles(ExitStack):
    """Makes handles, and frees them at the end of a `with`."""

    def __init__(self, library: Library) -> None:
        super().__init__()
        self.library = library

    def call(self, name: str, *arguments: object) -> None:
        self.library.check(getattr(self.library.calls, f"bbs_{name}")(*arguments))

    def new(self, name: str, *arguments: object) -> c_void_p:
        handle = c_void_p()
        self.call(name, *arguments, byref(handle))
        free = getattr(self.library.calls, f"bbs_{name.split('_new')[0]}_free")
        self.callback(free, handle)
        return handle

    def knots(self, degree: int, values: Array) -> c_void_p:
        return self.new("knots_new_f64", degree, *sized(values))


def uneven_knots(degree: int, spans: int) -> Array:
    breaks = np.cumsum(np.random.default_rng(1).uniform(0.5, 1, spans + 1))
    return np.pad((breaks - breaks[0]) / np.ptp(breaks), degree, mode="edge")


def report(case: str, rival: str, seconds: Sequence[float]) -> None:
    own, other = seconds
    print(
        f"{case}: bbspline {1e3 * own:.3f} ms, {rival} {1e3 * other:.3f} ms => {other / own:.1f}x"
    )


def time_patch(
    handles: Handles, directions: int, degree: int, spans: int, is_rational: bool
) -> None:
    """Indices, values and gradients at all the Gauss points of a bent box."""
    # It has no types, and only this part needs it.
    splinepy = importlib.import_module("splinepy")
    random, knots = np.random.default_rng(2), uneven_knots(degree, spans)
    side, n, elements = spans + degree, (degree + 1) ** directions, spans**directions
    lattice = np.indices([side] * directions).reshape(directions, -1).T.copy()
    net = lattice + random.uniform(0, 0.2, lattice.shape)
    weights = random.uniform(0.8, 1.2, len(net))
    control = Points(
        net.ctypes.data,
        weights.ctypes.data if is_rational else None,
        (len(net) // side, side, directions),
    )
    table = handles.new("table_new", handles.knots(degree, knots))
    tables = (c_void_p * directions)(*[table] * directions)
    basis = handles.new(
        "tensor_basis_new_f64", tables, c_size_t(directions), byref(control)
    )
    arguments = ([degree] * directions, [knots] * directions, net)
    patch = (
        splinepy.NURBS(*arguments, weights)
        if is_rational
        else splinepy.BSpline(*arguments)
    )
    widths = {VALUES: n, GRADIENTS: directions * n, PARAMETERS: directions}
    widths[HESSIANS] = directions * (directions + 1) // 2 * n

    def ours(
        in_space: bool, quantities: list[int], at: Array | None = None
    ) -> tuple[Indices, list[Array]]:
        count = elements * n if at is None else len(at)
        indices = np.empty((elements if at is None else count, n), np.uintp)
        arrays = [np.empty((count, widths[own])) for own in quantities]
        outputs = (BasisOutput * len(arrays))(
            *(
                BasisOutput(own, *sized(array))
                for own, array in zip(quantities, arrays, strict=True)
            )
        )
        handles.call(
            f"tensor_basis_eval{'_elements' if at is None else ''}_f64",
            basis,
            basis if in_space else None,
            *(
                (c_size_t(0), c_size_t(elements), None)
                if at is None
                else (sized(at)[0], c_size_t(count))
            ),
            *sized(indices),
            outputs,
            c_size_t(len(arrays)),
            None,
        )
        return indices, arrays

    points = ours(False, [PARAMETERS])[1][0]
    # Its first direction is the fastest, and our last.
    queries = points[:, ::-1].copy()
    orders = np.eye(directions, dtype=np.int32)[::-1].copy()

    def theirs(in_space: bool) -> tuple[Indices, Array, Any]:
        values, support = patch.basis_and_support(queries, 1)
        if in_space:
            gradients = patch.mapper(patch).basis_gradient_and_support(queries, 1)[0]
            return support, values, gradients.transpose(2, 0, 1)
        return support, values, [patch.basis_derivative(queries, k, 1) for k in orders]

    def compare(in_space: bool, at: Array | None, answers: Sequence[Any]) -> None:
        indices, (values, gradients) = ours(in_space, [VALUES, GRADIENTS], at)
        assert_array_equal(np.repeat(indices, n if at is None else 1, 0), answers[0])
        assert_allclose(values, answers[1], rtol=0, atol=1e-14)
        expected = np.hstack(list(answers[2]))
        assert_allclose(gradients, expected, rtol=0, atol=1e-12 * spans)

    some = patch.mapper(patch).basis_hessian_and_support(queries[::97].copy(), 1)[0]
    hessians = ours(True, [HESSIANS], points[::97].copy())[1][0]
    expected = some.transpose(2, 3, 0, 1)[np.triu_indices(directions)]
    assert_allclose(hessians, np.hstack(list(expected)), rtol=0, atol=1e-10)
    kind = "NURBS" if is_rational else "B-spline"
    for in_space in [False, True]:
        answers = theirs(in_space)
        compare(in_space, None, answers)
        compare(in_space, points, answers)
        del answers
        by_element, by_point, other = best_times(
            [
                partial(ours, in_space, [VALUES, GRADIENTS]),
                partial(ours, in_space, [VALUES, GRADIENTS], points),
                partial(theirs, in_space),
            ],
            3,
        )
        case = f"{kind}, degree {degree}, {spans}^{directions} elements, {'in space' if in_space else 'by the parameters'}"
        report(
            f"{case} (as loose points {other / by_point:.1f}x)",
            "splinepy",
            [by_element, other],
        )


def time_refinement(handles: Handles, spans: int, rise: int) -> None:
    """Halves a cubic's spans, and raises its degree."""
    coarse = uneven_knots(3, spans)
    breaks = coarse[3:-3]
    middles = (breaks[1:] + breaks[:-1]) / 2
    fine = np.sort(np.concatenate([coarse, middles, *[breaks] * rise]))
    rows = len(fine) - 4 - rise

    def ours() -> tuple[Indices, Array]:
        first, values = np.empty(rows, np.uintp), np.empty((rows, 4))
        with Handles(handles.library) as own:
            vectors = own.knots(3, coarse), own.knots(3 + rise, fine)
            own.call("knots_refinement_f64", *vectors, sized(first)[0], *sized(values))
        return first, values

    first, values = ours()
    columns = (first.astype(np.intp)[:, None] + np.arange(4)).ravel()
    matrix = sparse.csr_array((values.ravel(), columns, 4 * np.arange(rows + 1)))
    u = np.linspace(0, 1, 4 * rows)
    refined = interpolate.BSpline.design_matrix(u, fine, 3 + rise) @ matrix
    assert abs(refined - interpolate.BSpline.design_matrix(u, coarse, 3)).max() < 1e-14
    seconds = best_times([ours], 5)[0]
    print(f"refining {spans} spans to degree {3 + rise}: {1e3 * seconds:.3f} ms")


def time_integrals(handles: Handles, spans: int, is_sorted: bool) -> None:
    """Ten thousand running integrals of a cubic, with the making of its antiderivative."""
    random, knots = np.random.default_rng(3), uneven_knots(3, spans)
    control, limits = random.uniform(-1, 1, spans + 3), random.uniform(0, 1, 10_000)
    if is_sorted:
        limits.sort()
    row = Points(control.ctypes.data, None, (1, len(control), 1))
    curve = handles.new("curve_new_from_knots_f64", 3, *sized(knots), byref(row), 0)
    spline, calls = interpolate.BSpline(knots, control, 3), handles.library.calls

    def ours() -> Array:
        out, integral = np.empty(len(limits)), c_void_p()
        handles.call("curve_new_antiderivative", curve, byref(integral))
        output = byref(Output(*sized(out)))
        handles.call(
            "curve_eval_f64", integral, *sized(limits), output, c_size_t(1), None
        )
        calls.bbs_curve_free(integral)
        return out

    def theirs() -> Any:
        return spline.antiderivative()(limits)

    assert_allclose(ours(), theirs(), rtol=0, atol=1e-15)
    case = (
        f"running integrals on {spans} spans, {'sorted' if is_sorted else 'shuffled'}"
    )
    report(case, "SciPy", best_times([ours, theirs], 20))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--library",
        default=str(Path(__file__).parents[1] / "target/release/libbbspline.so"),
    )
    parser.add_argument("--only", choices=["patches", "refinement", "integrals"])
    arguments = parser.parse_args()
    with Handles(Library(arguments.library)) as handles:
        if arguments.only in (None, "patches"):
            for directions, degree, spans in [
                (2, 2, 64),
                (2, 3, 48),
                (2, 5, 16),
                (3, 2, 8),
            ]:
                for is_rational in [False, True]:
                    time_patch(handles, directions, degree, spans, is_rational)
        if arguments.only in (None, "refinement"):
            for spans, rise in [(2_500, 0), (25_000, 0), (25_000, 2)]:
                time_refinement(handles, spans, rise)
        if arguments.only in (None, "integrals"):
            for spans in [100, 1_000, 10_000]:
                for is_sorted in [True, False]:
                    time_integrals(handles, spans, is_sorted)


if __name__ == "__main__":
    main()
