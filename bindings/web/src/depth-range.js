// How near a view's scene is, for colouring depth and for placing the virtual camera.
import { mix } from "./geometry.js";

/** @import { Frame, Picture, Shot, View } from "./api.js" */
/** @typedef {{ far: number, median: number, near: number }} DepthRange each as a nearness, 1/z */

const SAMPLES_A_SIDE = 48;
const OUTLIERS = 0.01;
const ADAPTION = 0.1; // a frame; slow enough that neither colours nor the camera flicker
const MAX_STEP = 4; // frames; more than this is a seek

/**
 * Nearness is offset + slope v, or slope / v if `reciprocal`. Unscaled depth counts as inverse.
 * @param {Shot} shot
 * @param {Picture} depth
 * @returns {{ reciprocal: boolean, offset: number, slope: number }}
 */
export function nearnessLaw({ depthScale }, depth) {
  if (depthScale && "unit" in depthScale)
    return { reciprocal: true, offset: 0, slope: 1 / depthScale.unit };
  const { near, far } = depthScale ?? { near: 1, far: Infinity };
  return {
    reciprocal: false,
    offset: 1 / far,
    slope: (1 / near - 1 / far) / (2 ** depth.bitDepth - 1),
  };
}

/**
 * @param {View} view
 * @param {Shot} shot
 * @returns {DepthRange | null}
 */
function measure(view, shot) {
  if (!shot.depth) return null;
  const { width, height, planes } = shot.depth;
  const { reciprocal, offset, slope } = nearnessLaw(shot, shot.depth);
  /** @type {(index: number, size: number) => number} */
  const place = (index, size) => Math.floor(((index + 0.5) * size) / SAMPLES_A_SIDE);
  const found = [];
  for (let y = 0; y < SAMPLES_A_SIDE; y++)
    for (let x = 0; x < SAMPLES_A_SIDE; x++) {
      const value = planes[0][place(y, height) * width + place(x, width)];
      const nearness = reciprocal ? slope / value : offset + slope * value;
      if (!view.noReading.includes(value) && nearness > 0 && nearness < Infinity)
        found.push(nearness);
    }
  const sorted = Float64Array.from(found).sort();
  const [far, median, near] = [OUTLIERS, 0.5, 1 - OUTLIERS].map(
    (share) => sorted[Math.floor(share * found.length)],
  );
  return found.length > 0 ? { far, median, near } : null;
}

export class DepthRanges {
  /** @type {WeakMap<View, DepthRange & { number: number }>} */
  #known = new WeakMap();

  /**
   * @param {Frame} frame
   * @param {number} index of a view
   * @returns {DepthRange}
   */
  of(frame, index) {
    const view = frame.rig.views[index];
    const known = this.#known.get(view);
    const now = known?.number === frame.number ? null : measure(view, frame.shots[index]);
    if (!now) return known ?? { far: 0, median: 1, near: 1 };
    const before = known && Math.abs(frame.number - known.number) <= MAX_STEP ? known : now;
    const range = {
      far: mix(before.far, now.far, ADAPTION),
      median: mix(before.median, now.median, ADAPTION),
      near: mix(before.near, now.near, ADAPTION),
      number: frame.number,
    };
    this.#known.set(view, range);
    return range;
  }
}
