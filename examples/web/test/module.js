// The module under Node. BBS_PORTABLE_WASM may name a second one, built without SIMD128.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { Library, Surface } from "../bbspline.js";
import { DEGREE, KNOTS, assertMeshes, assertNear, pointAt } from "./reference.js";

const BBS_SIMD_BASELINE = 0;
const BBS_SIMD_SIMD128 = 4;
const net = [0, 1, 2, 3, 4].map((i) => [0, 1, 2, 3, 4].map((j) => [i, j, Math.sin(i + j * j)]));
const header = await readFile(new URL("../../../include/bbspline.h", import.meta.url), "utf8");
const declared = [...header.matchAll(/^[a-z][^(\n]*[ *](bbs_\w+)\([^*]/gm)].map((match) => match[1]);

for (const [file, level] of /** @type {const} */ ([
  [new URL("../bbspline.wasm", import.meta.url), BBS_SIMD_SIMD128],
  [process.env.BBS_PORTABLE_WASM, BBS_SIMD_BASELINE],
])) {
  if (!file) continue;
  const library = new Library((await WebAssembly.instantiate(await readFile(file))).instance);
  const { c } = library;

  test(`level ${level}: exports the header's functions, and two for memory`, () => {
    const functions = Object.keys(c).filter((name) => typeof c[name] === "function");
    assert.deepEqual(functions.sort(), [...declared, "bbs_wasm_allocate", "bbs_wasm_free"].sort());
    assert.equal(c.bbs_simd_level(), level);
    assert.equal(c.bbs_set_simd_level(BBS_SIMD_SIMD128) === 0, level === BBS_SIMD_SIMD128);
  });

  test(`level ${level}: memory is aligned, zeroed, reused and refused`, () => {
    const sizes = [];
    for (let round = 0; round < 3; round++) {
      library.scope(() => {
        for (const bytes of [0, 1, 17, 1 << 22]) {
          const block = library.allocate(bytes);
          const view = new Uint8Array(library.memory.buffer, block, bytes);
          assert.ok(block % 16 === 0 && view.every((byte) => byte === 0));
          view.fill(255);
        }
      });
      sizes.push(library.memory.buffer.byteLength);
    }
    assert.equal(sizes[2], sizes[0]);
    assert.equal(c.bbs_wasm_allocate(2 ** 32 - 1), 0);
    assert.equal(c.bbs_wasm_allocate(2 ** 31), 0);
    c.bbs_wasm_free(0);
  });

  test(`level ${level}: meshes, casts rays and names bad input`, () => {
    const surface = new Surface(library, DEGREE, KNOTS, net.flat(2));
    const { positions, uv, triangles } = surface.mesh(0.02);
    assertMeshes(net, { positions: [...positions], uv: [...uv], triangles: [...triangles] }, 0.02);
    const [x, y, z] = pointAt(net, 0.3, 0.8);
    const hit = surface.raycast([x, y, 5], [0, 0, -1], 1e-10);
    assert.ok(hit);
    assertNear([hit.t, hit.u, hit.v], [5 - z, 0.3, 0.8], 1e-9);
    assert.equal(surface.raycast([x, y, 5], [0, 0, 1], 1e-10), null);
    assert.throws(() => surface.mesh(-1), /tolerance/);
    surface.free();
    assert.throws(() => new Surface(library, DEGREE, KNOTS.toReversed(), net.flat(2)), /knot/);
  });
}
