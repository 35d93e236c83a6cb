// Times SIMD128 against the portable kernels: node bench.js PORTABLE.wasm, which is a build without SIMD128.
// Contestants take turns, and each keeps its best lap.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { setFlagsFromString } from "node:v8";
import { Library } from "./bbspline.js";

/** @typedef {Float32ArrayConstructor | Float64ArrayConstructor} Real */
/** @typedef {{name: string, degree: number, rows: number, count: number, points: number}} Case */

const COLUMNS = 16;
/** @type {Case[]} */
const cases = [3, 7].flatMap((degree) => [
  { name: "one curve", degree, rows: 1, count: 1024, points: 1024 },
  { name: "32 curves", degree, rows: 32, count: 128, points: 32 * 128 },
  { name: "grid", degree, rows: COLUMNS, count: 64, points: 64 * 64 },
  { name: "pairs", degree, rows: COLUMNS, count: 512, points: 512 },
]);

/** @param {string | URL} file @param {number} level */
async function load(file, level) {
  const library = new Library((await WebAssembly.instantiate(await readFile(file))).instance);
  library.check(library.c.bbs_set_simd_level(level));
  return library;
}

/** @param {Library} library @param {Real} Type @param {Case} work */
function prepare(library, Type, { name, degree, rows, count, points }) {
  const { c } = library;
  const knots = library.make((out) => c.bbs_knots_new_clamped_uniform(degree, COLUMNS, 0, 1, out));
  const table = library.make((out) => c.bbs_table_new(knots, out));
  const control = library.points(new Type(3 * rows * COLUMNS).map((_, i) => Math.sin(i * i)), rows);
  const u = library.copyIn(new Type(count).map((_, i) => i / (count - 1)));
  const v = library.copyIn(new Type(count).map((_, i) => (i * 0.618) % 1));
  const data = library.allocate(3 * points * Type.BYTES_PER_ELEMENT);
  const output = library.copyIn(Uint32Array.of(data, 3 * points, 0, 0, 0, 0));
  const inputs = { grid: [table, table, control, u, count, u, count], pairs: [table, table, control, u, v, count] }[name];
  const call = c[`bbs_eval_${inputs ? name : "curves"}_f${8 * Type.BYTES_PER_ELEMENT}`];
  const run = call.bind(null, ...(inputs ?? [table, control, u, count]), output, 1, 0);
  library.check(run());
  return { run, best: Infinity, answers: library.copyOut(/** @type {Float64ArrayConstructor} */ (Type), data, 3 * points) };
}

// Only the optimising compiler, which an engine reaches anyway for code that is hot.
setFlagsFromString("--no-liftoff");
const withSimd = new URL("bbspline.wasm", import.meta.url);
const libraries = [await load(process.argv[2], 0), await load(withSimd, 0), await load(withSimd, 4)];
console.log("ns a point".padEnd(28), ...["no SIMD", "baseline", "SIMD128", "vs none", "vs base"].map((title) => title.padStart(9)));
for (const Type of [Float32Array, Float64Array]) {
  for (const work of cases) {
    const contestants = libraries.map((library) => prepare(library, Type, work));
    for (let round = 0; round < 300; round++) {
      for (const own of contestants) {
        const start = performance.now();
        for (let repeat = 0; repeat < 4; repeat++) own.run();
        own.best = Math.min(own.best, ((performance.now() - start) * 1e6) / 4 / work.points);
      }
    }
    const tolerance = Type === Float32Array ? 1e-5 : 1e-13;
    assert.ok(contestants.every(({ answers }) => answers.every((x, i) => Math.abs(x - contestants[0].answers[i]) <= tolerance)));
    const [none, baseline, simd] = contestants.map(({ best }) => best);
    const label = `f${8 * Type.BYTES_PER_ELEMENT}, degree ${work.degree}, ${work.name}`;
    console.log(label.padEnd(28), ...[none, baseline, simd, none / simd, baseline / simd].map((x) => x.toFixed(2).padStart(9)));
  }
}
