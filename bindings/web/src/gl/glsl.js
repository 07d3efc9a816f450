// GLSL that the shaders share, each part with the function that fills in its uniforms.
import { nearnessLaw } from "../depth-range.js";

/** @import { Camera, Picture, Shot, View } from "../api.js" */
/** @import { Uniforms } from "./gpu.js" */

const MODELS = ["pinhole", "radial-tangential", "fisheye", "equirectangular"];

/** The models of mvd/projection.h, in single precision. */
export const LENS = `
const int PINHOLE = 0, RADIAL_TANGENTIAL = 1, FISHEYE = 2, EQUIRECTANGULAR = 3;
const float PI = 3.14159265;

struct Lens {
  int model;
  vec2 focal, centre, size;
  float skew;
  float limit; // where it folds back: an angle, or for a radial-tangential lens its tangent
  vec4 above, below; // the radial polynomials, without their constant 1
  vec2 tangential;
  bool wraps;
};

// The factor on the radius, and its derivative by s, the squared radius.
vec2 radialGain(Lens lens, float s) {
  vec4 powers = vec4(1, s, s * s, s * s * s), slopes = vec4(1, 2, 3, 4) * powers;
  float inverse = 1.0 / (1.0 + s * dot(lens.below, powers));
  float gain = (1.0 + s * dot(lens.above, powers)) * inverse;
  return vec2(gain, (dot(lens.above, slopes) - gain * dot(lens.below, slopes)) * inverse);
}

vec2 distort(Lens lens, vec2 p, out mat2 jacobian) {
  vec2 gain = radialGain(lens, dot(p, p)), t = lens.tangential.yx;
  float scale = gain.x + 2.0 * dot(t, p);
  jacobian = mat2(scale) + 2.0 * (outerProduct(p, gain.y * p + t) + outerProduct(t, p));
  return p * scale + t * dot(p, p);
}

vec2 toPixel(Lens lens, vec2 uv) {
  return lens.focal * uv + lens.centre + vec2(lens.skew * uv.y, 0);
}

// False if the lens does not see that way.
bool project(Lens lens, vec3 p, out vec2 pixel) {
  vec2 uv;
  bool seen = true;
  if (lens.model == EQUIRECTANGULAR) {
    uv = vec2(atan(p.x, p.z), atan(p.y, length(p.xz)));
    float middle = ((lens.size.x - 1.0) / 2.0 - lens.centre.x) / lens.focal.x;
    uv.x -= 2.0 * PI * round((uv.x - middle) / (2.0 * PI));
  } else if (lens.model == FISHEYE) {
    float across = max(length(p.xy), 1e-20), angle = atan(across, p.z);
    uv = p.xy / across * angle * radialGain(lens, angle * angle).x;
    seen = angle <= lens.limit;
  } else {
    mat2 jacobian;
    uv = p.xy / max(p.z, 1e-20);
    seen = p.z > 0.0 && (lens.model == PINHOLE || length(uv) <= lens.limit);
    if (lens.model == RADIAL_TANGENTIAL && seen) uv = distort(lens, uv, jacobian);
  }
  pixel = toPixel(lens, uv);
  return seen;
}

// The unit vector that a pixel looks along, by Newton's method. False if there is none.
bool unproject(Lens lens, vec2 pixel, out vec3 ray) {
  const int STEPS = 12;
  vec2 uv = (pixel - lens.centre) / lens.focal;
  uv.x -= lens.skew * uv.y / lens.focal.x;
  ray = normalize(vec3(uv, 1));
  if (lens.model == PINHOLE) return true;
  if (lens.model == EQUIRECTANGULAR) {
    ray = vec3(cos(uv.y) * sin(uv.x), sin(uv.y), cos(uv.y) * cos(uv.x));
    return abs(uv.y) <= PI / 2.0 + 1e-3;
  }
  // A fisheye is the same model in the plane of angles, without tangential terms.
  vec2 p = uv * min(1.0, 0.9 * lens.limit / max(length(uv), 1e-20)), error;
  for (int i = 0; i < STEPS; i++) {
    mat2 jacobian;
    error = distort(lens, p, jacobian) - uv;
    if (length(error * lens.focal) < 0.005) break;
    vec2 next = p - inverse(jacobian) * error;
    p = length(next) < lens.limit ? next : normalize(next) * (length(p) + lens.limit) / 2.0;
  }
  float radius = max(length(p), 1e-20);
  ray = lens.model == FISHEYE ? vec3(p / radius * sin(radius), cos(radius)) : normalize(vec3(p, 1));
  return length(error * lens.focal) < 0.25;
}

bool inPicture(Lens lens, vec2 pixel) {
  bvec2 outside = greaterThan(abs(pixel + 0.5 - lens.size / 2.0), lens.size / 2.0 + 0.01);
  return (!outside.x || lens.wraps) && !outside.y;
}
`;

/**
 * @param {Camera} camera
 * @param {number} width
 * @returns {boolean} whether the picture goes all the way round
 */
export function wrapsAround(camera, width) {
  return camera.lens.model === "equirectangular" && Math.abs(width - 2 * Math.PI * camera.fx) < 1;
}

/**
 * @param {Camera} camera
 * @param {{ width: number, height: number }} size
 * @returns {Uniforms}
 */
export function lensUniforms(camera, { width, height }) {
  const { model, coefficients, maxAngle } = camera.lens;
  const k = Array.from({ length: 8 }, (_, index) => coefficients[index] ?? 0);
  const fisheye = model === "fisheye";
  return {
    model: MODELS.indexOf(model),
    focal: [camera.fx, camera.fy],
    centre: [camera.cx, camera.cy],
    size: [width, height],
    skew: camera.skew,
    limit: fisheye ? maxAngle : Math.tan(Math.min(maxAngle, 1.57)),
    above: fisheye ? k.slice(0, 4) : [k[0], k[1], k[4], 0],
    below: fisheye ? [0, 0, 0, 0] : [k[5], k[6], k[7], 0],
    tangential: fisheye ? [0, 0] : [k[2], k[3]],
    wraps: wrapsAround(camera, width),
  };
}

/** A depth map as nearness, 1/z, and in colours. */
export const DEPTH = `
struct DepthLaw {
  bool reciprocal, alongRay;
  float offset, slope;
  vec4 noReading;
  vec2 range; // the farthest and the nearest in use
};
uniform usampler2D depthMap;
uniform DepthLaw law;

// Negative for no reading.
float nearnessAt(ivec2 at) {
  float value = float(texelFetch(depthMap, clamp(at, ivec2(0), textureSize(depthMap, 0) - 1), 0).r);
  if (any(equal(vec4(value), law.noReading)) || (law.reciprocal && value == 0.0)) return -1.0;
  return law.reciprocal ? law.slope / value : law.offset + law.slope * value;
}

// From dark blue (far) to yellow (near), rising evenly in lightness. Black is no reading.
vec3 depthColour(float nearness) {
  const vec3 STOPS[5] = vec3[](vec3(0.09, 0.08, 0.33), vec3(0.14, 0.33, 0.61), vec3(0.11, 0.60, 0.60),
                               vec3(0.47, 0.81, 0.38), vec3(0.99, 0.92, 0.30));
  float at = 4.0 * clamp((nearness - law.range.x) / max(law.range.y - law.range.x, 1e-20), 0.0, 1.0);
  int stop = min(int(at), 3);
  return nearness < 0.0 ? vec3(0) : mix(STOPS[stop], STOPS[stop + 1], at - float(stop));
}
`;

/**
 * @param {View} view
 * @param {Shot} shot
 * @param {import("../depth-range.js").DepthRange} range
 * @returns {Uniforms}
 */
export function lawUniforms(view, shot, { far, near }) {
  return {
    ...nearnessLaw(shot, /** @type {Picture} */ (shot.depth)),
    alongRay: shot.depthScale?.along === "ray",
    noReading: [0, 1, 2, 3].map((index) => view.noReading[index] ?? -1),
    range: [far, near],
  };
}

/** Catmull-Rom interpolation from nine bilinear fetches. Pixel centres are at integers. */
export const BICUBIC = `
vec4 bicubic(sampler2D picture, vec2 pixel) {
  vec2 size = vec2(textureSize(picture, 0)), base = floor(pixel), t = pixel - base;
  vec2 first = t * (t * (1.0 - 0.5 * t) - 0.5), last = t * t * (0.5 * t - 0.5);
  vec2 middle = 1.0 - first - last, third = t * (0.5 + t * (2.0 - 1.5 * t));
  vec2 weights[3] = vec2[](first, middle, last);
  vec2 places[3] = vec2[](base - 0.5, base + 0.5 + third / middle, base + 2.5);
  vec4 sum = vec4(0);
  for (int y = 0; y < 3; y++)
    for (int x = 0; x < 3; x++)
      sum += weights[x].x * weights[y].y * textureLod(picture, vec2(places[x].x, places[y].y) / size, 0.0);
  return clamp(sum, 0.0, 1.0);
}
`;

/** How far off a point is, for the depth test: 0 at the camera, 1/2 at `reach`, 1 at infinity. */
export const REMOTENESS = `
uniform float reach;
float remoteness(float nearness) {
  return 0.999 / (1.0 + nearness * reach);
}
`;
