// A small scene that can be traced through any lens, as the truth for the player's pictures: a
// ball in a round room. The lenses follow docs/lenses.md, and share no code with the player.
import { save, y4m } from "./support.js";

const BALLS = [
  { centre: [0.1, 0.1, 2], radius: 0.5 },
  { centre: [0, 0, 0], radius: 5 },
];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** By fixed-point iteration, which is enough for mild lenses. */
function rayOf({ model, coefficients: k = [] } = {}, u, v) {
  if (model === "equirectangular")
    return [Math.cos(v) * Math.sin(u), Math.sin(v), Math.cos(v) * Math.cos(u)];
  if (model === "fisheye") {
    const radius = Math.hypot(u, v);
    let angle = radius;
    for (let i = 0; i < 20; i++)
      angle = radius / (1 + k.reduce((sum, c, n) => sum + c * angle ** (2 * n + 2), 0));
    return [(Math.sin(angle) * u) / radius, (Math.sin(angle) * v) / radius, Math.cos(angle)];
  }
  let [x, y] = [u, v];
  for (let i = 0; i < 20 && model === "radial-tangential"; i++) {
    const [k1, k2, p1, p2, k3 = 0, k4 = 0] = k;
    const s = x * x + y * y;
    const gain = (1 + s * (k1 + s * (k2 + s * k3))) / (1 + s * k4);
    [x, y] = [
      (u - 2 * p1 * x * y - p2 * (s + 2 * x * x)) / gain,
      (v - 2 * p2 * x * y - p1 * (s + 2 * y * y)) / gain,
    ];
  }
  return [x, y, 1].map((value) => value / Math.hypot(x, y, 1));
}

/** A camera of a rig file, turned to the right by `yaw` radians. */
export function cameraAt(position, { width, height, f, lens }, yaw = 0) {
  const [c, s] = [Math.cos(yaw), Math.sin(yaw)];
  const rotation = [[c, 0, -s], [0, 1, 0], [s, 0, c]]; // prettier-ignore
  return {
    fx: f,
    fy: f,
    cx: (width - 1) / 2,
    cy: (height - 1) / 2,
    skew: 0,
    rotation,
    position,
    lens,
  };
}

/** Grey levels, and depth in millimetres. */
export function trace({ fx, fy, cx, cy, rotation, position, lens }, { width, height, along }) {
  const [grey, depth] = [new Uint8Array(width * height), new Uint16Array(width * height)];
  for (let at = 0; at < width * height; at++) {
    const own = rayOf(lens, ((at % width) - cx) / fx, (Math.floor(at / width) - cy) / fy);
    const ray = [0, 1, 2].map((i) =>
      dot(
        own,
        rotation.map((row) => row[i]),
      ),
    );
    const ranges = BALLS.map(({ centre, radius }, room) => {
      const offset = centre.map((value, i) => value - position[i]);
      const middle = dot(offset, ray);
      return middle + (room ? 1 : -1) * Math.sqrt(radius ** 2 - dot(offset, offset) + middle ** 2);
    });
    const range = ranges[0] > 0 ? ranges[0] : ranges[1];
    const [x, y, z] = ray.map((value, i) => position[i] + value * range);
    grey[at] =
      128 + 50 * Math.sin(3 * x + y) + 50 * Math.sin(2.5 * y - 2 * z + 1) * Math.cos(x + z);
    depth[at] = 1000 * range * (along === "ray" ? 1 : own[2]);
  }
  return { grey, depth, rgb: Buffer.from([...grey].flatMap((level) => [level, level, level])) };
}

/** Writes a view's pictures into the scratch folder, and gives its entry for a rig file. */
export function tracedView(name, camera, optics) {
  const { grey, depth } = trace(camera, optics);
  save(`${name}.y4m`, y4m(optics.width, optics.height, "mono XCOLORRANGE=FULL", [grey]));
  save(`${name}-depth.y4m`, y4m(optics.width, optics.height, "mono16", [depth]));
  const scale = { unit: 0.001, along: optics.along ?? "axis" };
  return { name, camera, texture: `${name}.y4m`, depth: `${name}-depth.y4m`, depth_scale: scale };
}
