// As much of include/bbspline.h as this page needs. Pointers and size_t are 32 bits.

/** @typedef {Float64Array | Float32Array | Uint32Array} Numbers */
/** @typedef {{positions: Float32Array, normals: Float32Array, uv: Float32Array, triangles: Uint32Array}} Mesh */

export class Library {
  /** @type {number[]} */
  #blocks = [];

  /** @param {WebAssembly.Instance} instance of bbspline.wasm, which imports nothing */
  constructor(instance) {
    /** The C functions. @type {Record<string, (...values: number[]) => number>} */
    this.c = /** @type {any} */ (instance.exports);
    this.memory = /** @type {WebAssembly.Memory} */ (instance.exports.memory);
  }

  /** Throws the library's message unless the status is BBS_OK. @param {number} status */
  check(status) {
    if (status === 0) return;
    const text = new Uint8Array(this.memory.buffer, this.c.bbs_last_error() >>> 0);
    throw new Error(new TextDecoder().decode(text.subarray(0, text.indexOf(0))));
  }

  /**
   * Runs `work`, and then frees all that it allocated.
   * @template T
   * @param {() => T} work
   */
  scope(work) {
    const first = this.#blocks.length;
    try {
      return work();
    } finally {
      for (const block of this.#blocks.splice(first)) this.c.bbs_wasm_free(block);
    }
  }

  /** The address of some zeros. @param {number} bytes */
  allocate(bytes) {
    // An address above 2 GiB arrives as a negative number.
    const block = this.c.bbs_wasm_allocate(bytes) >>> 0;
    if (block === 0) throw new RangeError(`no room for ${bytes} bytes`);
    this.#blocks.push(block);
    return block;
  }

  /** The address of a copy. @param {Numbers} numbers */
  copyIn(numbers) {
    const block = this.allocate(numbers.byteLength);
    new Uint8Array(this.memory.buffer).set(new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength), block);
    return block;
  }

  /**
   * A copy, since any call may grow the memory, which empties every view of it.
   * @template {Numbers} T
   * @param {{new (buffer: ArrayBuffer): T, BYTES_PER_ELEMENT: number}} Type
   * @param {number} address
   * @param {number} count
   */
  copyOut(Type, address, count) {
    return new Type(this.memory.buffer.slice(address, address + count * Type.BYTES_PER_ELEMENT));
  }

  /** The handle that a bbs_*_new call makes. @param {(out: number) => number} call */
  make(call) {
    const out = this.allocate(4);
    this.check(call(out));
    return this.copyOut(Uint32Array, out, 1)[0];
  }

  /**
   * The address of a bbs_points_f64 or bbs_points_f32: packed 3-D points with no weights.
   * @param {Float64Array | Float32Array} points
   * @param {number} rows
   */
  points(points, rows) {
    return this.copyIn(Uint32Array.of(this.copyIn(points), 0, rows, points.length / 3 / rows, 3, 0, 0, 0, 0, 0));
  }
}

export class Surface {
  /**
   * A square net, with the same degree and knots both ways. Call `free` when it is done with.
   * @param {Library} library
   * @param {number} degree
   * @param {number[]} knots
   * @param {number[]} net x, y and z of each control point, with v fastest
   */
  constructor(library, degree, knots, net) {
    this.library = library;
    this.handle = library.scope(() => {
      const direction = [degree, library.copyIn(Float64Array.from(knots)), knots.length];
      const control = library.points(Float64Array.from(net), knots.length - degree - 1);
      return library.make((out) => library.c.bbs_surface_new_from_knots_f64(...direction, ...direction, control, 0, out));
    });
  }

  free() {
    this.library.c.bbs_surface_free(this.handle);
    this.handle = 0;
  }

  /**
   * Few triangles, all within `tolerance` of the surface.
   * @param {number} tolerance
   * @returns {Mesh}
   */
  mesh(tolerance) {
    const { library, library: { c } } = this;
    return library.scope(() => {
      const mesh = library.make((out) => c.bbs_mesh_new_surface(this.handle, tolerance, out, 0));
      try {
        const vertexCount = c.bbs_mesh_vertex_count(mesh);
        const triangleCount = c.bbs_mesh_triangle_count(mesh);
        const [positions, normals, uv] = [3, 3, 2].map((width) => library.allocate(4 * width * vertexCount));
        const triangles = library.allocate(4 * 3 * triangleCount);
        library.check(c.bbs_mesh_vertices_f32(mesh, positions, normals, uv, vertexCount));
        library.check(c.bbs_mesh_triangles(mesh, triangles, 0, triangleCount));
        return {
          positions: library.copyOut(Float32Array, positions, 3 * vertexCount),
          normals: library.copyOut(Float32Array, normals, 3 * vertexCount),
          uv: library.copyOut(Float32Array, uv, 2 * vertexCount),
          triangles: library.copyOut(Uint32Array, triangles, 3 * triangleCount),
        };
      } finally {
        c.bbs_mesh_free(mesh);
      }
    });
  }

  /**
   * Where origin + t * direction first meets the true surface, and the unit normal there; or null.
   * @param {number[]} origin
   * @param {number[]} direction
   * @param {number} tolerance
   */
  raycast(origin, direction, tolerance) {
    const { library, library: { c } } = this;
    return library.scope(() => {
      const ray = library.copyIn(Float64Array.of(...origin, ...direction));
      const out = library.allocate(8 * 3);
      library.check(c.bbs_surface_raycast_f64(this.handle, ray, ray + 24, 1, tolerance, out, out + 8, out + 16, 0));
      const [t, u, v] = library.copyOut(Float64Array, out, 3);
      if (t === Infinity) return null;
      library.check(c.bbs_surface_normal_at_f64(this.handle, u, v, out, 3, 0));
      return { t, u, v, normal: [...library.copyOut(Float64Array, out, 3)] };
    });
  }
}
