// Draws what a camera that was never there would have seen, from textures and depth.
import { cameraFormat, distance, motionBetween, resized } from "../geometry.js";
import { chooseContributors, MAX_CONTRIBUTORS } from "../viewpoint.js";
import { FINISH, MERGE, PREPARE, PULL, PUSH, RIM, TILE, WARP } from "./free-shaders.js";
import { lensUniforms } from "./glsl.js";

/** @import { Camera, Frame, Picture } from "../api.js" */
/** @import { Contributor } from "../viewpoint.js" */
/** @import { Gpu, Texture } from "./gpu.js" */
/** @import { Pictures } from "./pictures.js" */

/** @typedef {{ camera: Camera, width: number, height: number, reach: number }} Target */

const MAX_VERTICES = 800_000; // a view; larger depth maps get a coarser mesh

/** @type {(side: number) => number} */
const half = (side) => Math.ceil(side / 2);

/** @returns {Uint16Array} */
function tileIndices() {
  const indices = [];
  for (let y = 0; y < TILE; y++)
    for (let x = 0; x < TILE; x++) {
      const [above, below] = [y * (TILE + 1) + x, (y + 1) * (TILE + 1) + x];
      indices.push(above, above + 1, below, below, above + 1, below + 1);
    }
  return Uint16Array.from(indices);
}

export class FreeRenderer {
  #gpu;
  #pictures;

  /**
   * @param {Gpu} gpu
   * @param {Pictures} pictures
   */
  constructor(gpu, pictures) {
    const { gl } = gpu;
    this.#gpu = gpu;
    this.#pictures = pictures;
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, tileIndices(), gl.STATIC_DRAW);
  }

  /**
   * @param {Frame} frame
   * @param {Target} target
   * @returns {Texture | null} null if the frame has nothing to draw from
   */
  render(frame, target) {
    const gpu = this.#gpu;
    const contributors = chooseContributors(frame, target.camera, target.reach);
    if (contributors.length === 0) return null;
    const warped = contributors.map((contributor, slot) =>
      this.#warp(frame, contributor, target, slot),
    );
    const slots = Array.from({ length: MAX_CONTRIBUTORS }, (_, slot) => slot);

    const merged = gpu.texture("merged", "surface", target.width, target.height);
    gpu.drawInto(merged);
    gpu.cover(MERGE, {
      ...Object.fromEntries(
        slots.map((slot) => [`view${slot}`, (warped[slot] ?? warped[0]).surface]),
      ),
      weights: slots.map((slot) => (contributors[slot]?.weight ?? 0) / contributors[0].weight),
      parallaxes: slots.map((slot) => warped[slot]?.parallax ?? 0),
    });

    const { parallax } = warped[0];
    const rim = gpu.texture("rim", "sums", half(target.width), half(target.height));
    gpu.drawInto(rim);
    gpu.cover(RIM, { merged, parallax });
    const fill = this.#spread(rim, 0);

    const result = gpu.texture("free", "colour", target.width, target.height);
    gpu.drawInto(result);
    gpu.cover(FINISH, { merged, fill, parallax });
    return result;
  }

  /**
   * @param {Texture} own a level of the pyramid
   * @param {number} level
   * @returns {Texture} the same, with all coarser levels added
   */
  #spread(own, level) {
    if (Math.max(own.width, own.height) <= 2) return own;
    const gpu = this.#gpu;
    const pulled = gpu.texture(`pulled ${level}`, "sums", half(own.width), half(own.height));
    gpu.drawInto(pulled);
    gpu.cover(PULL, { finer: own });
    const coarser = this.#spread(pulled, level + 1);
    const pushed = gpu.texture(`pushed ${level}`, "sums", own.width, own.height);
    gpu.drawInto(pushed);
    gpu.cover(PUSH, { own, coarser });
    return pushed;
  }

  /**
   * @param {Frame} frame
   * @param {number} index
   * @returns {Texture}
   */
  #mesh(frame, index) {
    const depth = /** @type {Picture} */ (frame.shots[index].depth);
    return this.#pictures.once(`mesh ${index}`, depth, (name) => {
      const step = Math.ceil(Math.sqrt((depth.width * depth.height) / MAX_VERTICES));
      const uniforms = this.#pictures.depth(frame, index);
      const mesh = this.#gpu.texture(
        name,
        "float",
        Math.ceil(depth.width / step),
        Math.ceil(depth.height / step),
      );
      this.#gpu.drawInto(mesh);
      this.#gpu.cover(PREPARE, {
        ...uniforms,
        spacing: [depth.width / mesh.width, depth.height / mesh.height],
      });
      return mesh;
    });
  }

  /**
   * @param {Frame} frame
   * @param {Contributor} contributor
   * @param {Target} target
   * @param {number} slot
   * @returns {{ surface: Texture, parallax: number }}
   */
  #warp(frame, { texture, depth }, target, slot) {
    const gpu = this.#gpu;
    const { gl } = gpu;
    const [depthCamera, textureCamera] = [depth, texture].map(
      (index) => /** @type {Camera} */ (frame.shots[index].camera),
    );
    const mesh = this.#mesh(frame, depth);
    const picture = this.#pictures.colours(frame, texture);
    const parallax = distance(depthCamera.position, target.camera.position) * target.camera.fx;
    const [tilesAcross, tilesDown] = [mesh.width, mesh.height].map((side) =>
      Math.ceil((side + 1) / TILE),
    );

    const surface = gpu.texture(`warped ${slot}`, "surface", target.width, target.height);
    gpu.drawInto(surface, true);
    gl.clearBufferuiv(gl.COLOR, 0, [0, 0, 0, 0]);
    gl.clearBufferfv(gl.DEPTH, 0, [1]);
    gpu.use(WARP, {
      mesh,
      picture,
      parallax,
      tilesAcross,
      reach: target.reach,
      alongRay: frame.shots[depth].depthScale?.along === "ray",
      depthLens: lensUniforms(
        resized(depthCamera, cameraFormat(frame.rig.views[depth]), mesh),
        mesh,
      ),
      textureLens: lensUniforms(textureCamera, picture),
      targetLens: lensUniforms(target.camera, target),
      eyeInDepth: motionBetween(target.camera, depthCamera).shift,
      eyeInTexture: motionBetween(target.camera, textureCamera).shift,
      textureInDepth: motionBetween(textureCamera, depthCamera).shift,
      sceneNear: this.#pictures.ranges.of(frame, depth).near,
      toTarget: motionBetween(depthCamera, target.camera),
      toTexture: motionBetween(depthCamera, textureCamera),
    });
    gl.drawElementsInstanced(
      gl.TRIANGLES,
      6 * TILE * TILE,
      gl.UNSIGNED_SHORT,
      0,
      tilesAcross * tilesDown,
    );
    return { surface, parallax };
  }
}
