// The virtual camera: where the user's drags put it, and which views it is drawn from.
import {
  along,
  apply,
  cameraBetween,
  cameraFormat,
  clamp,
  distance,
  dot,
  minus,
  orientation,
  PINHOLE,
  product,
  resized,
  transpose,
  turn,
} from "./geometry.js";

/** @import { Camera, Frame } from "./api.js" */
/** @import { Viewpoint } from "./element-api.js" */
/** @import { Matrix } from "./geometry.js" */

/**
 * @typedef {{ texture: number, depth: number, weight: number }} Contributor views, by index
 * @typedef {{ camera: Camera, upright: Matrix, view: number }} Base a camera along the rig, its axes
 *   as the screen shows them, and the view whose pixels and lens it has
 * @typedef {{ yaw: [number, number], pitch: [number, number], zoom: [number, number] }} Limits
 */

/** @type {Readonly<Viewpoint>} */
export const HOME = Object.freeze({ position: null, yaw: 0, pitch: 0, zoom: 1, right: 0, up: 0 });
export const MAX_CONTRIBUTORS = 4;

const RADIANS = Math.PI / 180;
const MARGIN = 14; // degrees past the outermost camera

/**
 * @param {Frame} frame
 * @param {number} position 0.5 is midway between the first two views
 * @returns {Base | null}
 */
export function baseAt({ rig, shots }, position) {
  const posed = shots.flatMap(({ camera }, index) => (camera ? [{ camera, index }] : []));
  if (posed.length === 0) return null;
  const at = Math.max(posed.filter(({ index }) => index <= position).length - 1, 0);
  const [own, other] = [posed[at], posed[at + 1] ?? posed[at - 1]];
  const view = rig.views[own.index];
  let { camera } = own;
  if (other) {
    const next = resized(other.camera, cameraFormat(rig.views[other.index]), cameraFormat(view));
    camera = cameraBetween(camera, next, (position - own.index) / (other.index - own.index));
  }
  return { camera, upright: product(orientation(view), camera.rotation), view: own.index };
}

/**
 * How far ahead the camera circles: where the rig's axes meet, if they do so within the scene.
 * @param {Frame} frame
 * @param {Base} base
 * @param {{ near: number, median: number, far: number }} range
 * @returns {number}
 */
export function pivotDistance({ shots }, { camera: { position, rotation } }, range) {
  // The least-squares point on this camera's axis, against all the other axes.
  let [above, below] = [0, 0];
  for (const { camera } of shots) {
    if (!camera) continue;
    const [offset, axis] = [minus(camera.position, position), camera.rotation[2]];
    const cosine = dot(axis, rotation[2]);
    above += dot(offset, rotation[2]) - cosine * dot(offset, axis);
    below += 1 - cosine * cosine;
  }
  const meeting = below > Math.sin(3 * RADIANS) ** 2 ? above / below : 0;
  return meeting * range.near > 0.5 && meeting * range.far < 1 ? meeting : 1 / range.median;
}

/**
 * @param {Base} base
 * @param {Viewpoint} viewpoint
 * @returns {Matrix} turns directions in the world. Positive angles look right and up.
 */
function swing({ upright: [right, down, forward] }, { yaw, pitch }) {
  const mirrored = dot(apply(turn(down, Math.PI / 2), forward), right) < 0;
  const sign = mirrored ? -RADIANS : RADIANS;
  return product(turn(down, yaw * sign), turn(right, pitch * sign));
}

/**
 * Moves the base camera around a point `reach` ahead of it. With a reach of 0 it turns on the spot.
 * @param {Base} base
 * @param {Viewpoint} viewpoint
 * @param {number} reach
 * @param {number} unit the length in which `right` and `up` count
 * @returns {Base}
 */
export function steer(base, viewpoint, reach, unit) {
  const back = transpose(swing(base, viewpoint));
  const upright = product(base.upright, back);
  let position = along(base.camera.position, base.upright[2], reach);
  position = along(position, upright[2], -reach / viewpoint.zoom);
  position = along(
    along(position, upright[0], viewpoint.right * unit),
    upright[1],
    -viewpoint.up * unit,
  );
  return {
    camera: { ...base.camera, rotation: product(base.camera.rotation, back), position },
    upright,
    view: base.view,
  };
}

/**
 * An upright pinhole in the place of a camera.
 * @param {Base} base
 * @param {number} width
 * @param {number} height
 * @param {number} focal in units of the picture's mean side
 * @returns {Camera}
 */
export function windowAt({ camera, upright }, width, height, focal) {
  const f = focal * Math.sqrt(width * height);
  const centre = { cx: (width - 1) / 2, cy: (height - 1) / 2 };
  return {
    fx: f,
    fy: f,
    ...centre,
    skew: 0,
    rotation: upright,
    position: camera.position,
    lens: PINHOLE,
  };
}

/**
 * Keeps a circling camera near the real ones, as nothing is known of what they did not see.
 * @param {Frame} frame
 * @param {Base} base
 * @param {number} reach
 * @returns {Limits}
 */
export function orbitLimits({ shots }, { camera: { position }, upright }, reach) {
  const pivot = along(position, upright[2], reach);
  const directions = shots.flatMap(({ camera }) =>
    camera ? [apply(upright, minus(pivot, camera.position))] : [],
  );
  const yaws = directions.map(([x, , z]) => Math.atan2(x, z) / RADIANS);
  const pitches = directions.map(([x, y, z]) => Math.atan2(-y, Math.hypot(x, z)) / RADIANS);
  /** @type {(angles: number[]) => [number, number]} */
  const span = (angles) => [Math.min(0, ...angles) - MARGIN, Math.max(0, ...angles) + MARGIN];
  const [left, right] = span(yaws);
  const [low, high] = span(pitches).map((angle) => clamp(angle, -89, 89));
  return {
    yaw: right - left > 270 ? [-Infinity, Infinity] : [left, right],
    pitch: [low, high],
    zoom: [0.8, 2.5],
  };
}

/**
 * @param {Frame} frame
 * @param {number} index
 * @returns {number} the view itself if it has depth to draw from, or else the nearest that has, or -1
 */
export function depthViewFor({ shots }, index) {
  /** @type {(other: number) => number} */
  const apart = (other) => {
    const { camera, depth, depthScale } = shots[other];
    if (!camera || !depth || !depthScale) return Infinity;
    return other === index
      ? -1
      : distance(camera.position, shots[index].camera?.position ?? camera.position);
  };
  if (apart(index) < 0) return index;
  return shots.reduce(
    (best, _, other) => (apart(other) < (best < 0 ? Infinity : apart(best)) ? other : best),
    -1,
  );
}

/**
 * The nearest views, from all sides, weighted by the inverse of their distance.
 * @param {Frame} frame
 * @param {Camera} target
 * @param {number} reach the scene's distance
 * @returns {Contributor[]}
 */
export function chooseContributors(frame, target, reach) {
  const TURN_SHARE = 0.05; // of the distance by which a turn moves the scene
  const SAME_SIDE_PENALTY = 16; // a view beyond one that is chosen adds little
  const MIN_SHARE = 0.25; // of the second view's weight, for a third or fourth to be worth drawing
  const candidates = frame.shots.flatMap(({ camera, texture }, index) => {
    const depth = camera && texture ? depthViewFor(frame, index) : -1;
    if (!camera || depth < 0) return [];
    const turned =
      camera.lens.model === "equirectangular"
        ? 0
        : distance(camera.rotation[2], target.rotation[2]);
    const offset = minus(camera.position, target.position);
    return [
      {
        texture: index,
        depth,
        offset,
        weight: 1 / (Math.hypot(...offset) / reach + TURN_SHARE * turned + 1e-6),
      },
    ];
  });
  /** @type {typeof candidates} */
  const chosen = [];
  while (chosen.length < MAX_CONTRIBUTORS) {
    const best = candidates.sort((a, b) => a.weight - b.weight).pop();
    if (!best || (chosen.length >= 2 && best.weight < MIN_SHARE * chosen[1].weight)) break;
    chosen.push(best);
    for (const other of candidates)
      if (dot(other.offset, best.offset) > 0) other.weight /= SAME_SIDE_PENALTY;
  }
  return chosen;
}
