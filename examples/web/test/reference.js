// Surfaces by the Cox-de Boor recurrence, with nothing from the library.
import assert from "node:assert/strict";

export const DEGREE = 3;
export const KNOTS = [0, 0, 0, 0, 0.5, 1, 1, 1, 1];

/** @param {number} i @param {number} degree @param {number} t @returns {number} */
function basis(i, degree, t) {
  if (degree === 0) return Number(KNOTS[i] <= t && t < KNOTS[i + 1]);
  const rise = (/** @type {number} */ k) => (KNOTS[k + degree] > KNOTS[k] ? (t - KNOTS[k]) / (KNOTS[k + degree] - KNOTS[k]) : 0);
  return rise(i) * basis(i, degree - 1, t) + (1 - rise(i + 1)) * basis(i + 1, degree - 1, t);
}

/** @param {number[][][]} net @param {number} u @param {number} v */
export function pointAt(net, u, v) {
  const [inU, inV] = [u, v].map((t) => net.map((_, i) => basis(i, DEGREE, Math.min(t, 1 - Number.EPSILON))));
  return [0, 1, 2].map((c) => net.flatMap((row, i) => row.map((point, j) => inU[i] * inV[j] * point[c])).reduce((a, b) => a + b));
}

/** Su and Sv, by central differences. @param {number[][][]} net @param {number} u @param {number} v */
function slopesAt(net, u, v) {
  return [[1e-6, 0], [0, 1e-6]].map(([du, dv]) => minus(pointAt(net, u + du, v + dv), pointAt(net, u - du, v - dv)).map((x) => x / 2e-6));
}

/** @param {number[][][]} net @param {number} u @param {number} v */
export function normalAt(net, u, v) {
  const [a, b] = slopesAt(net, u, v);
  const cross = [0, 1, 2].map((c) => a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3]);
  return cross.map((x) => x / Math.hypot(...cross));
}

/** @param {number[]} a @param {number[]} b */
function minus(a, b) {
  return a.map((x, c) => x - b[c]);
}

/** @param {number[]} a @param {number[]} b */
function dot(a, b) {
  return a.reduce((sum, x, c) => sum + x * b[c], 0);
}

/** @param {number[]} got @param {number[]} expected @param {number} tolerance */
export function assertNear(got, expected, tolerance) {
  assert.ok(Math.hypot(...minus(expected, got)) <= tolerance, `${got} is not within ${tolerance} of ${expected}`);
}

/**
 * Vertices lie on the surface, triangles tile its domain, and each one's centre is within `tolerance` of it.
 * @param {number[][][]} net
 * @param {{positions: number[], uv: number[], triangles: number[]}} mesh
 * @param {number} tolerance
 */
export function assertMeshes(net, { positions, uv, triangles }, tolerance) {
  const mean = (/** @type {number[][]} */ points) => points[0].map((_, c) => (points[0][c] + points[1][c] + points[2][c]) / 3);
  let area = 0;
  for (let first = 0; first < triangles.length; first += 3) {
    const corners = triangles.slice(first, first + 3).map((k) => positions.slice(3 * k, 3 * k + 3));
    const places = triangles.slice(first, first + 3).map((k) => uv.slice(2 * k, 2 * k + 2));
    places.forEach(([u, v], k) => assertNear(corners[k], pointAt(net, u, v), 2e-6));
    const [a, b] = [minus(places[1], places[0]), minus(places[2], places[0])];
    area += Math.abs(a[0] * b[1] - a[1] * b[0]) / 2;
    assert.ok(distance(net, mean(corners), mean(places)) <= tolerance);
  }
  assertNear([area], [1], 1e-6);
}

/** An upper bound, from Gauss-Newton steps that start at (u, v). @param {number[][][]} net @param {number[]} point @param {number[]} start */
function distance(net, point, [u, v]) {
  for (let step = 0; step < 3; step++) {
    const [a, b] = slopesAt(net, u, v);
    const gap = minus(point, pointAt(net, u, v));
    const determinant = dot(a, a) * dot(b, b) - dot(a, b) ** 2;
    u = Math.min(Math.max(u + (dot(gap, a) * dot(b, b) - dot(gap, b) * dot(a, b)) / determinant, 1e-6), 1 - 1e-6);
    v = Math.min(Math.max(v + (dot(gap, b) * dot(a, a) - dot(gap, a) * dot(a, b)) / determinant, 1e-6), 1 - 1e-6);
  }
  return Math.hypot(...minus(point, pointAt(net, u, v)));
}
