// Drags and picks in Chromium, which is found on PATH or by CHROMIUM. SCREENSHOT may name a file for the last view.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { test } from "node:test";
import { chromium } from "playwright-core";
import { assertMeshes, assertNear, normalAt, pointAt } from "./reference.js";

const viewport = { width: 880, height: 500 };
const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));

/** What the page shows. @param {import("playwright-core").Page} page */
function look(page) {
  return page.evaluate(async () => {
    const { camera, handles, skin, arrow } = await import(new URL("main.js", globalThis.location.href).href);
    const { position, uv } = skin.geometry.attributes;
    return {
      toClip: camera.projectionMatrix.clone().multiply(camera.matrixWorldInverse).elements,
      net: handles.map((/** @type {any[]} */ row) => row.map((handle) => handle.position.toArray())),
      mesh: { positions: [...position.array], uv: [...uv.array], triangles: [...skin.geometry.index.array] },
      hit: arrow.visible ? { point: arrow.position.toArray(), normal: arrow.up.clone().applyQuaternion(arrow.quaternion).toArray() } : null,
    };
  });
}

/** @param {number[]} toClip by columns @param {number[]} point @returns {[number, number]} */
function pixelOf(toClip, point) {
  const [x, y, , w] = [0, 1, 2, 3].map((row) => [...point, 1].reduce((sum, value, k) => sum + toClip[4 * k + row] * value, 0));
  return [((1 + x / w) * viewport.width) / 2, ((1 - y / w) * viewport.height) / 2];
}

test("dragging a point remeshes the surface, and pointing picks it", { timeout: 120_000 }, async (context) => {
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic", "--enable-unsafe-swiftshader"] });
  context.after(() => browser.close());
  const page = await browser.newPage({ viewport });
  /** @type {Error[]} */
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  await page.route("**", (route) => route.fulfill({ path: join(import.meta.dirname, "..", new URL(route.request().url()).pathname) }));
  await page.goto("http://localhost/index.html");

  const before = await look(page);
  assertMeshes(before.net, before.mesh, 0.004);

  const [x, y] = pixelOf(before.toClip, before.net[2][3]);
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + 30, y - 130, { steps: 5 });
  await page.mouse.up();
  const after = await look(page);
  assertNear(pixelOf(after.toClip, after.net[2][3]), [x + 30, y - 130], 0.5);
  assert.deepEqual(after.toClip, before.toClip);
  assert.deepEqual(after.net.flat().toSpliced(13, 1), before.net.flat().toSpliced(13, 1));
  assertMeshes(after.net, after.mesh, 0.004);

  await page.mouse.move(5, viewport.height / 2);
  assert.equal((await look(page)).hit, null);
  for (const [u, v] of [[0.55, 0.75], [0.9, 0.2], [0.68, 0.45]]) {
    const point = pointAt(after.net, u, v);
    await page.mouse.move(...pixelOf(after.toClip, point));
    const { hit } = await look(page);
    assert.ok(hit);
    // The browser rounds the pointer's place to a float. A hit on the triangles would be a hundred times further off.
    assertNear(hit.point, point, 1e-5);
    assertNear(hit.normal, normalAt(after.net, u, v), 1e-4);
    assert.equal(await page.textContent("#pick"), `u = ${u.toFixed(4)}, v = ${v.toFixed(4)}`);
  }
  assert.deepEqual(errors, []);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
});
