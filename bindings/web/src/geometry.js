// Vectors, rotations and cameras, in doubles. The GPU gets only differences between cameras.

/** @import { Camera, Format, Layout, Lens, Vector, View } from "./api.js" */
/** @typedef {[Vector, Vector, Vector]} Matrix rows */

/** @type {Lens} */
export const PINHOLE = { model: "pinhole", coefficients: [], maxAngle: Math.PI / 2 };

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
/** @type {(a: number, b: number, share: number) => number} */
export const mix = (a, b, share) => a + (b - a) * share;
/** @type {(a: Vector, b: Vector) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** a + b factor. @type {(a: Vector, b: Vector, factor: number) => Vector} */
export const along = (a, b, factor) => [
  a[0] + b[0] * factor,
  a[1] + b[1] * factor,
  a[2] + b[2] * factor,
];
/** @type {(a: Vector, b: Vector) => Vector} */
export const minus = (a, b) => along(a, b, -1);
/** @type {(a: Vector, b: Vector) => number} */
export const distance = (a, b) => Math.hypot(...minus(a, b));
/** @type {(m: Matrix, v: Vector) => Vector} */
export const apply = (m, v) => [dot(m[0], v), dot(m[1], v), dot(m[2], v)];
/** @type {(m: Matrix) => Matrix} */
export const transpose = (m) =>
  /** @type {Matrix} */ ([0, 1, 2].map((i) => m.map((row) => row[i])));
/** @type {(a: Matrix, b: Matrix) => Matrix} */
export const product = (a, b) => /** @type {Matrix} */ (a.map((row) => apply(transpose(b), row)));

/**
 * The rotation by `angle` about a unit vector (Rodrigues' formula).
 * @param {Vector} axis
 * @param {number} angle
 * @returns {Matrix}
 */
export function turn([x, y, z], angle) {
  const [c, s] = [Math.cos(angle), Math.sin(angle)];
  const t = 1 - c;
  return [
    [t * x * x + c, t * x * y - s * z, t * x * z + s * y],
    [t * x * y + s * z, t * y * y + c, t * y * z - s * x],
    [t * x * z - s * y, t * y * z + s * x, t * z * z + c],
  ];
}

/**
 * @param {Matrix} a
 * @param {Matrix} b
 * @param {number} share
 * @returns {Matrix}
 */
function rotationBetween(a, b, share) {
  const m = product(b, transpose(a));
  const cosine = (m[0][0] + m[1][1] + m[2][2] - 1) / 2;
  /** @type {Vector} */
  let axis = [m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1]];
  const angle = Math.atan2(Math.hypot(...axis) / 2, cosine);
  if (Math.hypot(...axis) < 1e-9) {
    if (cosine > 0) return a;
    // For half a turn, every row of m + I lies along the axis.
    const row = [0, 1, 2].reduce((best, i) => (m[i][i] > m[best][best] ? i : best));
    axis = [...m[row]];
    axis[row] += 1;
  }
  return product(turn(along([0, 0, 0], axis, 1 / Math.hypot(...axis)), angle * share), a);
}

/**
 * It has the lens of `a`, and mixes the intrinsics only if `b` has the same model.
 * @param {Camera} a
 * @param {Camera} b in the pixels of `a`
 * @param {number} share
 * @returns {Camera}
 */
export function cameraBetween(a, b, share) {
  const like = a.lens.model === b.lens.model ? b : a;
  return {
    fx: mix(a.fx, like.fx, share),
    fy: mix(a.fy, like.fy, share),
    cx: mix(a.cx, like.cx, share),
    cy: mix(a.cy, like.cy, share),
    skew: mix(a.skew, like.skew, share),
    rotation: rotationBetween(a.rotation, b.rotation, share),
    position: along(a.position, minus(b.position, a.position), share),
    lens: a.lens,
  };
}

/**
 * @param {Camera} camera
 * @param {Pick<Layout, "width" | "height">} from
 * @param {Pick<Layout, "width" | "height">} to
 * @returns {Camera} for a picture of another size
 */
export function resized(camera, from, to) {
  const [across, down] = [to.width / from.width, to.height / from.height];
  return {
    ...camera,
    fx: camera.fx * across,
    fy: camera.fy * down,
    cx: (camera.cx + 0.5) * across - 0.5,
    cy: (camera.cy + 0.5) * down - 0.5,
    skew: camera.skew * across,
  };
}

/**
 * Takes a point in the frame of `from` to that of `to`.
 * @param {Camera} from
 * @param {Camera} to
 * @returns {{ rotation: Matrix, shift: Vector }}
 */
export function motionBetween(from, to) {
  return {
    rotation: product(to.rotation, transpose(from.rotation)),
    shift: apply(to.rotation, minus(from.position, to.position)),
  };
}

/**
 * The format in whose pixels the view's camera is given.
 * @param {View} view
 * @returns {Format}
 */
export function cameraFormat(view) {
  return /** @type {Format} */ (view.texture ?? view.depth);
}

/**
 * Takes the axes of a view's picture to those of the screen.
 * @param {Pick<View, "rotation" | "mirrored">} view
 * @returns {Matrix}
 */
export function orientation({ rotation, mirrored }) {
  const flip = mirrored ? -1 : 1;
  const [c, s] = [Math.cos, Math.sin].map((f) => Math.round(f((rotation * Math.PI) / 180)));
  return [
    [c * flip, -s, 0],
    [s * flip, c, 0],
    [0, 0, 1],
  ];
}

/**
 * @param {View} view
 * @param {Format} [format]
 * @returns {[width: number, height: number]} on the screen, in square pixels
 */
export function displaySize(view, format = cameraFormat(view)) {
  const width = format.width * format.sampleAspect;
  return view.rotation % 180 ? [format.height, width] : [width, format.height];
}
