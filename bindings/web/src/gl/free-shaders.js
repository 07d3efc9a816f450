// The passes of the free viewpoint, in their order. docs/web.md describes the method.
import { MAX_CONTRIBUTORS } from "../viewpoint.js";
import { BICUBIC, DEPTH, LENS, REMOTENESS } from "./glsl.js";

/** The mesh is drawn in square tiles of this many cells, which share one index buffer. */
export const TILE = 32;

/** A pixel of a warped view: 10 bits a colour, a state, and its nearness to the virtual camera. */
const SURFACE = `
const uint EMPTY = 0u; // outside the view
const uint GAP = 1u; // behind something, from where the view stood
const uint CRACK = 2u; // a gap so narrow that its stretched colours will do
const uint SEEN = 3u;

struct Surface {
  vec3 colour;
  uint state;
  float nearness;
};

uvec2 packSurface(Surface s) {
  uvec3 c = uvec3(s.colour * 1023.0 + 0.5);
  return uvec2(c.r | c.g << 10 | c.b << 20 | s.state << 30, floatBitsToUint(s.nearness));
}

Surface surfaceAt(usampler2D view, ivec2 at) {
  uvec2 bits = texelFetch(view, clamp(at, ivec2(0), textureSize(view, 0) - 1), 0).rg;
  vec3 colour = vec3(uvec3(bits.r, bits.r >> 10, bits.r >> 20) & 1023u) / 1023.0;
  return Surface(colour, bits.r >> 30, uintBitsToFloat(bits.g));
}
`;

/** Once a frame: a nearness for each vertex, without holes, and with the steps of quantisation
 * smoothed. Near objects grow by a sample, since the samples on their outline hold their colour. */
export const PREPARE = {
  fragment: `${DEPTH}
const float EDGE = 0.04; // of the scene's range of nearness
uniform vec2 spacing; // depth samples a vertex
out uint result;

// What lacks a reading mostly lies in the shadow of something nearer.
float background(ivec2 at) {
  float farthest = 1e30;
  for (int direction = 0; direction < 4; direction++) {
    ivec2 step = direction < 2 ? ivec2(2 * direction - 1, 0) : ivec2(0, 2 * direction - 5);
    float found = -1.0;
    for (int far = 1; far < 128 && found < 0.0; far += 1 + far / 3) found = nearnessAt(at + step * far);
    if (found >= 0.0) farthest = min(farthest, found);
  }
  return farthest < 1e30 ? farthest : law.range.x;
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy * spacing);
  float around[9], tolerance = EDGE * (law.range.y - law.range.x), nearest = -1.0;
  for (int i = 0; i < 9; i++) {
    around[i] = nearnessAt(at + ivec2(i % 3, i / 3) - 1);
    if (i % 2 == 1) nearest = max(nearest, around[i]);
  }
  float own = around[4] < 0.0 ? background(at) : around[4];
  if (nearest > own + tolerance) own = nearest;
  vec2 sum = vec2(own, 1) * 1e-3;
  for (int i = 0; i < 9; i++)
    if (around[i] >= 0.0 && abs(around[i] - own) <= tolerance) sum += vec2(around[i], 1);
  result = floatBitsToUint(sum.x / sum.y);
}`,
};

const MESH = `${LENS}
uniform usampler2D mesh;
uniform Lens depthLens, textureLens, targetLens; // the first is in the mesh's own pixels

float meshAt(ivec2 at) {
  ivec2 size = textureSize(mesh, 0);
  if (depthLens.wraps) at.x = (at.x + size.x) % size.x;
  return uintBitsToFloat(texelFetch(mesh, clamp(at, ivec2(0), size - 1), 0).r);
}
`;

/** Draws a view's mesh from the virtual camera. Points are scaled by their nearness, which keeps
 * those at infinity finite. */
export const WARP = {
  vertex: `${MESH}
struct Motion {
  mat3 rotation;
  vec3 shift;
};
uniform Motion toTarget, toTexture;
uniform bool alongRay;
uniform int tilesAcross;
out vec2 cell;
out vec3 inTarget, inTexture;
out float nearness, lost;

void main() {
  const int TILE = ${TILE};
  ivec2 at = TILE * ivec2(gl_InstanceID % tilesAcross, gl_InstanceID / tilesAcross) +
             ivec2(gl_VertexID % (TILE + 1), gl_VertexID / (TILE + 1)) - 1;
  // A ring of further vertices carries the mesh to the picture's border, or over its seam.
  at = min(at, textureSize(mesh, 0));
  cell = clamp(vec2(at), vec2(-0.5), depthLens.size - 0.5);
  if (depthLens.wraps) cell.x = float(max(at.x, 0));
  nearness = meshAt(ivec2(depthLens.wraps ? max(at.x, 0) : at.x, at.y));

  vec3 ray;
  bool seen = unproject(depthLens, cell, ray) && (alongRay || ray.z > 1e-3);
  if (!alongRay) ray /= max(ray.z, 1e-3);
  inTarget = toTarget.rotation * ray + toTarget.shift * nearness;
  inTexture = toTexture.rotation * ray + toTexture.shift * nearness;

  vec2 pixel;
  if (targetLens.model == PINHOLE) {
    float w = inTarget.z;
    pixel = toPixel(targetLens, inTarget.xy) + targetLens.centre * (w - 1.0);
    gl_Position = vec4((2.0 * pixel + w) / targetLens.size - w, w - 1e-3, w);
  } else {
    seen = project(targetLens, inTarget, pixel) && seen;
    gl_Position = vec4((2.0 * pixel + 1.0) / targetLens.size - 1.0, 0, 1);
  }
  lost = seen ? 0.0 : 1.0;
  if (!seen) gl_Position = vec4(0, 0, 1e6, 1); // clipping then leaves next to nothing
}`,
  fragment: `${MESH}${BICUBIC}${SURFACE}${REMOTENESS}
const float MIN_CRACK = 0.75, MAX_CRACK = 2.5; // pixels
const float MIN_STEP = 1.03; // a smaller ratio of nearness is a slanted surface, not an edge
uniform sampler2D picture;
uniform float parallax; // pixels for a nearness of 1
in vec2 cell;
in vec3 inTarget, inTexture;
in float nearness, lost;
out uvec2 result;

void main() {
  vec2 pixel;
  if (lost > 0.0) discard;
  // A triangle across the seam of the virtual lens would cover the whole picture.
  if (targetLens.model >= FISHEYE &&
      (!project(targetLens, inTarget, pixel) || distance(pixel + 0.5, gl_FragCoord.xy) > 8.0)) discard;
  if (!project(textureLens, inTexture, pixel) || !inPicture(textureLens, pixel)) discard;

  ivec2 at = ivec2(floor(cell));
  vec4 corners = vec4(meshAt(at), meshAt(at + ivec2(1, 0)), meshAt(at + ivec2(0, 1)), meshAt(at + 1));
  vec2 low = min(corners.xy, corners.zw), high = max(corners.xy, corners.zw);
  float farthest = min(low.x, low.y), nearest = max(high.x, high.y);
  float opening = nearest > farthest * MIN_STEP ? (nearest - farthest) * parallax : 0.0;
  uint state = opening < MIN_CRACK ? SEEN : opening < MAX_CRACK ? CRACK : GAP;

  // The skin between an object and its background counts as part of that background.
  float toTarget = (state == SEEN ? nearness : 0.99 * farthest) / length(inTarget);
  gl_FragDepth = remoteness(toTarget);
  result = packSurface(Surface(bicubic(picture, pixel).rgb, state, toTarget));
}`,
};

const VIEWS = Array.from({ length: MAX_CONTRIBUTORS }, (_, index) => `view${index}`);

/** Blends the views that see the nearest surface. */
export const MERGE = {
  fragment: `${SURFACE}
const float FADE = 10.0; // a surface this many pixels of parallax behind the nearest counts half
const float BESIDE_GAP = 0.3, IN_CRACK = 0.02;
uniform usampler2D ${VIEWS.join(", ")};
uniform vec4 weights, parallaxes;
out uvec2 result;

float trustIn(usampler2D view, ivec2 at, float weight, out Surface own) {
  own = Surface(vec3(0), EMPTY, 0.0);
  if (weight == 0.0) return 0.0;
  own = surfaceAt(view, at);
  if (own.state != SEEN) return own.state == CRACK ? IN_CRACK * weight : 0.0;
  uint least = min(min(surfaceAt(view, at + ivec2(2, 0)).state, surfaceAt(view, at - ivec2(2, 0)).state),
                   min(surfaceAt(view, at + ivec2(0, 1)).state, surfaceAt(view, at - ivec2(0, 1)).state));
  return least <= GAP ? BESIDE_GAP * weight : weight;
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Surface s[${VIEWS.length}];
  vec4 trust;
  ${VIEWS.map((view, i) => `trust[${i}] = trustIn(${view}, at, weights[${i}], s[${i}]);`).join("\n  ")}
  float nearest = 0.0, behind = 1e30;
  for (int i = 0; i < s.length(); i++) {
    if (trust[i] > 0.0) nearest = max(nearest, s[i].nearness);
    if (s[i].state == GAP) behind = min(behind, s[i].nearness);
  }
  vec4 sum = vec4(0);
  for (int i = 0; i < s.length(); i++)
    sum += vec4(s[i].colour, 1) * trust[i] * clamp(1.5 - (nearest - s[i].nearness) * parallaxes[i] / FADE, 1e-7, 1.0);
  if (sum.a > 0.0) result = packSurface(Surface(min(sum.rgb / sum.a, 1.0), SEEN, nearest));
  else result = packSurface(Surface(vec3(0), behind < 1e30 ? GAP : EMPTY, behind));
}`,
};

/** Fills holes from the background around them, and softens outlines. Far outside all views the
 * picture fades out, as there is nothing to go by. */
export const FINISH = {
  fragment: `${SURFACE}
const int DIRECTIONS = 16;
const float FADE_FROM = 0.04, FADE_TO = 0.08; // of the picture's longer side
uniform usampler2D merged;
uniform float parallax;
out vec4 colour;

vec4 fill(ivec2 at, Surface own) {
  ivec2 size = textureSize(merged, 0);
  float side = float(max(size.x, size.y)), closest = side;
  float limit = own.state == GAP ? side / 3.0 : FADE_TO * side;
  vec4 sum = vec4(0);
  for (int i = 0; i < DIRECTIONS; i++) {
    float angle = 6.2831853 * float(i) / float(DIRECTIONS);
    vec2 direction = vec2(cos(angle), sin(angle));
    for (float far = 1.0; far < limit; far += 1.0 + floor(far / 4.0)) {
      Surface found = surfaceAt(merged, at + ivec2(round(direction * far)));
      if (found.state != SEEN) continue;
      float ahead = own.state == GAP ? max(found.nearness - own.nearness, 0.0) * parallax / 2.0 : 0.0;
      sum += vec4(found.colour, 1) / (far * (1.0 + ahead * ahead * ahead));
      closest = min(closest, far);
      break;
    }
  }
  float opacity = own.state == GAP ? 1.0 : 1.0 - smoothstep(FADE_FROM, FADE_TO, closest / side);
  return sum.a > 0.0 ? sum / sum.a * opacity : vec4(0);
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Surface own = surfaceAt(merged, at);
  if (own.state != SEEN) {
    colour = fill(at, own);
    return;
  }
  Surface left = surfaceAt(merged, at - ivec2(1, 0)), right = surfaceAt(merged, at + ivec2(1, 0));
  bool outline = left.state == SEEN && right.state == SEEN && abs(left.nearness - right.nearness) * parallax > 1.0;
  colour = vec4(outline ? mix(own.colour, (left.colour + right.colour) / 2.0, 0.375) : own.colour, 1);
}`,
};
