// A bicubic surface whose control points can be dragged. bbspline meshes and picks it, and three.js draws it.
import * as THREE from "three";
import { DragControls } from "three/addons/controls/DragControls.js";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { Library, Surface } from "./bbspline.js";

const DEGREE = 3;
const KNOTS = [0, 0, 0, 0, 0.5, 1, 1, 1, 1];
const HEIGHTS = [
  [0.5, 0.9, 0.3, 0.1, 0.6],
  [0.2, 1.3, 0.2, -0.3, 0.5],
  [0.0, 0.3, 0.1, 0.3, 0.4],
  [0.3, -0.4, -0.2, 0.5, 0.1],
  [0.0, 0.1, -0.3, 0.1, -0.2],
];
const TOLERANCE = 0.004;

const library = new Library((await WebAssembly.instantiateStreaming(fetch("bbspline.wasm"))).instance);

const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas"));
const renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true });
export const camera = new THREE.PerspectiveCamera(30);
camera.position.set(4.2, 4.3, 6.6);

const sun = new THREE.DirectionalLight(0xffffff, 3);
sun.position.set(-5, 3.5, 1);
const paint = { color: 0x3f9fd8, roughness: 0.35, side: THREE.DoubleSide, polygonOffset: true, polygonOffsetFactor: 1 };
export const skin = new THREE.Mesh(new THREE.BufferGeometry(), new THREE.MeshStandardMaterial(paint));
const ink = { color: 0x06213a, wireframe: true, transparent: true, opacity: 0.35 };
const wires = new THREE.Mesh(skin.geometry, new THREE.MeshBasicMaterial(ink));
const thread = new THREE.LineBasicMaterial({ color: 0xffd9a0, depthTest: false, transparent: true, opacity: 0.3 });
const cage = new THREE.LineSegments(new THREE.BufferGeometry(), thread);
export const arrow = new THREE.ArrowHelper(undefined, undefined, 0.7, 0xff5c85, 0.2, 0.11);
arrow.visible = false;

const ball = new THREE.SphereGeometry(0.055);
// Handles show through the surface, so that all of them can be found.
const gold = new THREE.MeshStandardMaterial({ color: 0xffc25c, emissive: 0x553300, depthTest: false, transparent: true });
export const handles = HEIGHTS.map((row, i) =>
  row.map((height, j) => {
    const handle = new THREE.Mesh(ball, gold);
    handle.renderOrder = 1;
    handle.position.set(j - 2, height, i - 2);
    return handle;
  }),
);
const scene = new THREE.Scene();
scene.add(new THREE.HemisphereLight(0xffffff, 0x223355, 0.6), sun, skin, wires, cage, arrow, ...handles.flat());

/** @type {Surface | undefined} */
let surface;

/** @param {string} id @param {string} text */
function say(id, text) {
  /** @type {HTMLElement} */ (document.getElementById(id)).textContent = text;
}

function draw() {
  renderer.render(scene, camera);
}

function remesh() {
  const net = handles.map((row) => row.map((handle) => handle.position));
  surface?.free();
  surface = new Surface(library, DEGREE, KNOTS, net.flat().flatMap((point) => point.toArray()));
  const { positions, normals, uv, triangles } = surface.mesh(TOLERANCE);
  say("mesh", `${triangles.length / 3} triangles, within ${TOLERANCE} of the surface`);

  skin.geometry.dispose();
  skin.geometry = wires.geometry = new THREE.BufferGeometry()
    .setAttribute("position", new THREE.BufferAttribute(positions, 3))
    .setAttribute("normal", new THREE.BufferAttribute(normals, 3))
    .setAttribute("uv", new THREE.BufferAttribute(uv, 2))
    .setIndex(new THREE.BufferAttribute(triangles, 1));
  const legs = net.flatMap((row, i) => row.flatMap((point, j) => [point, row[j + 1] ?? point, point, net[i + 1]?.[j] ?? point]));
  cage.geometry.dispose();
  cage.geometry = new THREE.BufferGeometry().setFromPoints(legs);
}

/** Casts the pointer's ray at the surface itself, and not at its triangles. @param {PointerEvent} event */
function pick(event) {
  const caster = new THREE.Raycaster();
  caster.setFromCamera(new THREE.Vector2((2 * event.clientX) / innerWidth - 1, 1 - (2 * event.clientY) / innerHeight), camera);
  const hit = surface?.raycast(caster.ray.origin.toArray(), caster.ray.direction.toArray(), 1e-9);
  arrow.visible = Boolean(hit);
  if (hit) {
    caster.ray.at(hit.t, arrow.position);
    arrow.setDirection(new THREE.Vector3(...hit.normal));
  }
  say("pick", hit ? `u = ${hit.u.toFixed(4)}, v = ${hit.v.toFixed(4)}` : "");
  draw();
}

function resize() {
  renderer.setPixelRatio(devicePixelRatio);
  renderer.setSize(innerWidth, innerHeight);
  camera.aspect = innerWidth / innerHeight;
  camera.updateProjectionMatrix();
  draw();
}

const drag = new DragControls(handles.flat(), camera, canvas);
const orbit = new OrbitControls(camera, canvas);
drag.addEventListener("dragstart", () => (orbit.enabled = false));
drag.addEventListener("dragend", () => (orbit.enabled = true));
drag.addEventListener("drag", remesh);
orbit.addEventListener("change", draw);
// On the window, so that it follows the controls' own listeners, and draws what they moved.
addEventListener("pointermove", pick);
addEventListener("resize", resize);
remesh();
resize();
