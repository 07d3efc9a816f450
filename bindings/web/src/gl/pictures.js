// A frame's pictures on the GPU. Each is uploaded and converted once, and only if it is drawn.
import { DepthRanges } from "../depth-range.js";
import { planeSize } from "../frames.js";
import { DEPTH, lawUniforms, wrapsAround } from "./glsl.js";

/** @import { Format, Frame, Picture } from "../api.js" */
/** @import { Matrix } from "../geometry.js" */
/** @import { Gpu, Texture, Uniforms } from "./gpu.js" */

const TO_RGB = {
  fragment: `
uniform usampler2D first, second, third, alpha;
uniform vec2 chromaScale, chromaOffset;
uniform vec3 zero, gain;
uniform mat3 matrix;
uniform float alphaGain; // 0 if there is none
out vec4 colour;

float at(usampler2D plane, ivec2 place) {
  return float(texelFetch(plane, clamp(place, ivec2(0), textureSize(plane, 0) - 1), 0).r);
}

vec2 chroma(ivec2 place) {
  return vec2(at(second, place), at(third, place));
}

void main() {
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec2 place = (vec2(pixel) - chromaOffset) * chromaScale, t = fract(place);
  ivec2 p = ivec2(floor(place));
  vec2 uv = mix(mix(chroma(p), chroma(p + ivec2(1, 0)), t.x),
                mix(chroma(p + ivec2(0, 1)), chroma(p + 1), t.x), t.y);
  vec3 rgb = clamp(matrix * ((vec3(at(first, pixel), uv) - zero) * gain), 0.0, 1.0);
  colour = vec4(rgb, 1) * (alphaGain > 0.0 ? at(alpha, pixel) * alphaGain : 1.0);
}`,
};

const DEPTH_TO_RGB = {
  fragment: `${DEPTH}
out vec4 colour;
void main() {
  colour = vec4(depthColour(nearnessAt(ivec2(gl_FragCoord.xy))), 1);
}`,
};

/** The shares of red and blue in luma, by the codes of H.273. @type {Record<number, [number, number]>} */
const LUMA_SHARES = {
  1: [0.2126, 0.0722],
  4: [0.3, 0.11],
  5: [0.299, 0.114],
  6: [0.299, 0.114],
  7: [0.212, 0.087],
  9: [0.2627, 0.0593],
  10: [0.2627, 0.0593],
};
const YCGCO = 8;
/** Where chroma lies, in luma samples from the top left one, by Format.chromaLocation. */
const CHROMA_OFFSETS = [[0.5, 0.5], [0, 0.5], [0.5, 0.5], [0, 0], [0.5, 0], [0, 1], [0.5, 1]]; // prettier-ignore

/**
 * @param {Format} format
 * @returns {Matrix}
 */
function rgbMatrix({ sampling, matrix, height }) {
  // prettier-ignore
  if (sampling === "gray") return [[1, 0, 0], [1, 0, 0], [1, 0, 0]];
  // prettier-ignore
  if (sampling === "gbr") return [[0, 0, 1], [1, 0, 0], [0, 1, 0]];
  // prettier-ignore
  if (matrix === YCGCO) return [[1, -1, 1], [1, 1, 0], [1, -1, -1]];
  const [red, blue] = LUMA_SHARES[matrix] ?? LUMA_SHARES[height > 576 ? 1 : 6];
  const green = 1 - red - blue;
  return [
    [1, 0, 2 * (1 - red)],
    [1, (-2 * blue * (1 - blue)) / green, (-2 * red * (1 - red)) / green],
    [1, 2 * (1 - blue), 0],
  ];
}

/**
 * Missing tags are taken as in the programs: see "Colours" in docs/programs.md.
 * @param {Format} format
 * @returns {Uniforms}
 */
function colourUniforms(format) {
  const yuv = format.sampling.startsWith("yuv");
  const step = 2 ** (format.bitDepth - 8);
  const limited = format.range ? format.range === "limited" : yuv;
  const [black, white, swing] = limited
    ? [16 * step, 219 * step, 224 * step]
    : [0, 256 * step - 1, 256 * step - 1];
  const halved = format.sampling === "yuv420";
  return {
    zero: yuv ? [black, 128 * step, 128 * step] : [black, black, black],
    gain: (yuv ? [white, swing, swing] : [white, white, white]).map((span) => 1 / span),
    matrix: rgbMatrix(format),
    chromaScale: halved ? [0.5, 0.5] : [1, 1],
    chromaOffset: halved ? (CHROMA_OFFSETS[format.chromaLocation] ?? CHROMA_OFFSETS[0]) : [0, 0],
  };
}

export class Pictures {
  ranges = new DepthRanges();
  #gpu;
  /** What each texture was last made from. @type {Map<string, { from: object, texture: Texture }>} */
  #made = new Map();

  /** @param {Gpu} gpu */
  constructor(gpu) {
    this.#gpu = gpu;
  }

  forget() {
    this.#made.clear();
  }

  /**
   * @param {string} name
   * @param {object} from
   * @param {(name: string) => Texture} make
   * @returns {Texture}
   */
  once(name, from, make) {
    const made = this.#made.get(name);
    if (made?.from === from) return made.texture;
    const texture = make(name);
    this.#made.set(name, { from, texture });
    return texture;
  }

  /**
   * A view's texture as RGB, premultiplied by its alpha.
   * @param {Frame} frame
   * @param {number} index
   * @returns {Texture}
   */
  colours({ rig, shots }, index) {
    const gpu = this.#gpu;
    const { alpha, camera } = shots[index];
    const picture = /** @type {Picture} */ (shots[index].texture);
    return this.once(`colours ${index}`, picture, (name) => {
      const [first, second = first, third = first] = picture.planes.map((samples, plane) =>
        gpu.upload(`plane ${plane} of ${index}`, samples, ...planeSize(picture, plane)),
      );
      const opacity = alpha
        ? gpu.upload(`alpha ${index}`, alpha.planes[0], alpha.width, alpha.height)
        : first;
      const texture = gpu.texture(name, "colour", picture.width, picture.height);
      gpu.setWrapping(texture, Boolean(camera && wrapsAround(camera, picture.width)));
      gpu.drawInto(texture);
      gpu.cover(TO_RGB, {
        ...colourUniforms(/** @type {Format} */ (rig.views[index].texture)),
        first,
        second,
        third,
        alpha: opacity,
        alphaGain: alpha ? 1 / (2 ** alpha.bitDepth - 1) : 0,
      });
      return texture;
    });
  }

  /**
   * @param {Frame} frame
   * @param {number} index
   * @returns {Uniforms} those of DEPTH
   */
  depth(frame, index) {
    const shot = frame.shots[index];
    const picture = /** @type {Picture} */ (shot.depth);
    return {
      depthMap: this.once(`depth ${index}`, picture, (name) =>
        this.#gpu.upload(name, picture.planes[0], picture.width, picture.height),
      ),
      law: lawUniforms(frame.rig.views[index], shot, this.ranges.of(frame, index)),
    };
  }

  /**
   * @param {Frame} frame
   * @param {number} index
   * @returns {Texture}
   */
  depthColours(frame, index) {
    const picture = /** @type {Picture} */ (frame.shots[index].depth);
    return this.once(`depth colours ${index}`, picture, (name) => {
      const uniforms = this.depth(frame, index);
      const texture = this.#gpu.texture(name, "colour", picture.width, picture.height);
      this.#gpu.drawInto(texture);
      this.#gpu.cover(DEPTH_TO_RGB, uniforms);
      return texture;
    });
  }
}
