// The scene as a cloud of points, with the cameras drawn in it.
import { cameraFormat, distance, motionBetween, resized } from "../geometry.js";
import { DEPTH, LENS, lensUniforms, REMOTENESS } from "./glsl.js";

/** @import { Camera, Frame } from "../api.js" */
/** @import { Box } from "../layout.js" */
/** @import { Gpu } from "./gpu.js" */
/** @import { Pictures } from "./pictures.js" */

const MAX_POINTS = 1_200_000;
const CAMERA_SIZE = 0.07; // of the scene's distance
const SEGMENTS = 12; // for each edge of a camera's outline, which a lens bends
const CAMERA_COLOUR = [0.95, 0.95, 0.97];
const CHOSEN_COLOUR = [0.3, 0.85, 0.95];

const PLACE = `${LENS}${REMOTENESS}
struct Motion {
  mat3 rotation;
  vec3 shift;
};
uniform Lens lens, eye;
uniform Motion toEye;
out vec3 tint;

// The point is ray / nearness.
vec4 onScreen(vec3 ray, float nearness) {
  vec3 p = toEye.rotation * ray + toEye.shift * nearness;
  float depth = p.z > 0.0 ? 2.0 * remoteness(nearness / p.z) - 1.0 : 0.0;
  return vec4(2.0 * eye.focal * vec2(p.x, -p.y) / eye.size, depth * p.z, p.z);
}
`;

const FLAT_TINT = `
in vec3 tint;
out vec4 colour;
void main() {
  colour = vec4(tint, 1);
}`;

const POINTS = {
  vertex: `${PLACE}${DEPTH}
const float OVERLAP = 1.5, MAX_SIZE = 12.0;
uniform sampler2D picture;
uniform Lens textureLens;
uniform Motion toTexture;
uniform bool coloured;
uniform int across, stride;

void main() {
  ivec2 at = stride * ivec2(gl_VertexID % across, gl_VertexID / across);
  float nearness = nearnessAt(at);
  vec3 ray;
  vec2 pixel;
  bool seen = unproject(lens, vec2(at), ray) && nearness >= 0.0 && (law.alongRay || ray.z > 1e-3);
  if (!law.alongRay) ray /= max(ray.z, 1e-3);
  tint = depthColour(nearness);
  if (coloured) {
    seen = project(textureLens, toTexture.rotation * ray + toTexture.shift * nearness, pixel) &&
           inPicture(textureLens, pixel) && seen;
    vec4 found = textureLod(picture, (pixel + 0.5) / textureLens.size, 0.0);
    tint = found.rgb;
    seen = seen && found.a > 0.5;
  }
  gl_Position = seen ? onScreen(ray, nearness) : vec4(2, 2, 2, 1);
  gl_PointSize = clamp(OVERLAP * float(stride) * eye.focal.x / (lens.focal.x * gl_Position.w), OVERLAP, MAX_SIZE);
}`,
  fragment: FLAT_TINT,
};

// The picture's outline, and lines from its corners to the centre. A panorama has no outline, so
// it gets its horizon and meridians. The lines are strips, as WebGL's own are one pixel wide.
const FRUSTUM = {
  vertex: `${PLACE}
const int SEGMENTS = ${SEGMENTS};
uniform float size, thickness;
uniform vec3 lineColour;

vec3 rayAt(vec2 place) {
  vec3 ray;
  for (int i = 0; i < 24 && !unproject(lens, (place + 1.0) / 2.0 * lens.size - 0.5, ray); i++) place *= 0.97;
  return lens.model <= RADIAL_TANGENTIAL ? ray / max(ray.z, 0.3) : 0.6 * ray;
}

vec3 pointOn(int line, float t) {
  const vec2 CORNERS[5] = vec2[](vec2(-1, -1), vec2(1, -1), vec2(1, 1), vec2(-1, 1), vec2(-1, -1));
  int edge = line % 4;
  if (lens.wraps) {
    float longitude = float(edge) / 2.0 - 1.0;
    return rayAt(line < 4 ? vec2(longitude + t / 2.0, 0) : vec2(longitude, 2.0 * t - 1.0));
  }
  return line < 4 ? rayAt(mix(CORNERS[edge], CORNERS[edge + 1], t)) : t * rayAt(CORNERS[edge]);
}

void main() {
  int line = gl_InstanceID / SEGMENTS, segment = gl_InstanceID % SEGMENTS;
  vec4 from = onScreen(size * pointOn(line, float(segment) / float(SEGMENTS)), 1.0);
  vec4 to = onScreen(size * pointOn(line, float(segment + 1) / float(SEGMENTS)), 1.0);
  vec2 along = normalize((to.xy / to.w - from.xy / from.w) * eye.size + 1e-9);
  gl_Position = gl_VertexID < 2 ? from : to;
  gl_Position.xy += vec2(-along.y, along.x) * float(gl_VertexID % 2 * 2 - 1) * thickness / eye.size * gl_Position.w;
  if (min(from.w, to.w) <= 0.0) gl_Position = vec4(2, 2, 2, 1);
  tint = lineColour;
}`,
  fragment: FLAT_TINT,
};

/**
 * @param {Frame} frame
 * @param {number} index of a view with depth and a camera
 * @returns {number} the view that colours its points: itself, or else the nearest with a texture, or -1
 */
function colourViewFor({ shots }, index) {
  if (shots[index].texture) return index;
  const { position } = /** @type {Camera} */ (shots[index].camera);
  const apart = shots.map(({ camera, texture }) =>
    camera && texture ? distance(camera.position, position) : Infinity,
  );
  return Math.min(...apart) < Infinity ? apart.indexOf(Math.min(...apart)) : -1;
}

/**
 * @param {Gpu} gpu
 * @param {Pictures} pictures
 * @param {Frame} frame
 * @param {{ eye: Camera, box: Box, reach: number, chosen: number, pixelRatio: number }} scene
 */
export function drawCloud(gpu, pictures, frame, { eye, box, reach, chosen, pixelRatio }) {
  const { gl } = gpu;
  const samples = frame.shots.reduce(
    (sum, { depth }) => sum + (depth ? depth.width * depth.height : 0),
    0,
  );
  const stride = Math.max(Math.ceil(Math.sqrt(samples / MAX_POINTS)), 1);
  frame.shots.forEach(({ camera, depth, depthScale }, index) => {
    if (!camera) return;
    const format = cameraFormat(frame.rig.views[index]);
    const common = { eye: lensUniforms(eye, box), toEye: motionBetween(camera, eye), reach };
    if (depth && depthScale) {
      const colourView = colourViewFor(frame, index);
      const picture =
        colourView < 0 ? pictures.depthColours(frame, index) : pictures.colours(frame, colourView);
      const colourCamera = frame.shots[colourView]?.camera ?? camera;
      const across = Math.ceil(depth.width / stride);
      const uniforms = pictures.depth(frame, index);
      gpu.drawOnCanvas(box, true);
      gpu.use(POINTS, {
        ...common,
        ...uniforms,
        picture,
        across,
        stride,
        coloured: colourView >= 0,
        lens: lensUniforms(resized(camera, format, depth), depth),
        textureLens: lensUniforms(colourCamera, picture),
        toTexture: motionBetween(camera, colourCamera),
      });
      gl.drawArrays(gl.POINTS, 0, across * Math.ceil(depth.height / stride));
    }
    gpu.drawOnCanvas(box, true);
    gpu.use(FRUSTUM, {
      ...common,
      lens: lensUniforms(camera, format),
      size: CAMERA_SIZE * reach,
      thickness: 1.5 * pixelRatio,
      lineColour: index === chosen ? CHOSEN_COLOUR : CAMERA_COLOUR,
    });
    gl.drawArraysInstanced(gl.TRIANGLE_STRIP, 0, 4, 8 * SEGMENTS);
  });
}
