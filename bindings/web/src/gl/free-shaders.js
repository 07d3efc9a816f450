// The passes of the free viewpoint, in their order. docs/web.md describes the method.
import { MAX_CONTRIBUTORS } from "../viewpoint.js";
import { BICUBIC, DEPTH, LENS, REMOTENESS } from "./glsl.js";

/** The mesh is drawn in square tiles of this many cells, which share one index buffer. */
export const TILE = 32;

/** A nearness, whose lowest bits make room for a trust from 0 to 1. */
const TRUSTED = `
uint packTrusted(float nearness, float trust) {
  return floatBitsToUint(nearness) & ~63u | uint(ceil(clamp(trust, 0.0, 1.0) * 63.0));
}

vec2 unpackTrusted(uint bits) {
  return vec2(uintBitsToFloat(bits & ~63u), float(bits & 63u) / 63.0);
}
`;

/** A pixel of a warped view: 10 bits a colour, a state, and its nearness to the virtual camera. */
const SURFACE = `${TRUSTED}
const uint EMPTY = 0u; // outside the view
const uint GAP = 1u; // behind something, from where the view stood
const uint SEEN = 2u;

struct Surface {
  vec3 colour;
  uint state;
  float nearness, trust;
};

uvec2 packSurface(Surface s) {
  uvec3 c = uvec3(s.colour * 1023.0 + 0.5);
  return uvec2(c.r | c.g << 10 | c.b << 20 | s.state << 30, packTrusted(s.nearness, s.trust));
}

Surface surfaceAt(usampler2D view, ivec2 at) {
  uvec2 bits = texelFetch(view, clamp(at, ivec2(0), textureSize(view, 0) - 1), 0).rg;
  vec3 colour = vec3(uvec3(bits.r, bits.r >> 10, bits.r >> 20) & 1023u) / 1023.0;
  vec2 trusted = unpackTrusted(bits.g);
  return Surface(colour, bits.r >> 30, trusted.x, trusted.y);
}
`;

/** Once a frame: a nearness for each vertex, without holes, and with the steps of quantisation
 * smoothed. Samples at an edge mix two surfaces' colours, so they are trusted less. */
export const PREPARE = {
  fragment: `${DEPTH}${TRUSTED}
const float EDGE = 0.04; // of the scene's range of nearness
const float GUESSED = 0.03, BEHIND_EDGE = 0.26, NEAR_EDGE = 0.77; // trust, as in decoder/render/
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
  float own = nearnessAt(at), trust = 1.0, tolerance = EDGE * (law.range.y - law.range.x);
  if (own < 0.0) {
    result = packTrusted(background(at), GUESSED);
    return;
  }
  vec2 sum = vec2(own, 1);
  for (int i = 0; i < 4; i++) {
    ivec2 step = i < 3 ? ivec2(1, i - 1) : ivec2(0, 1);
    for (int far = 1; far <= 2; far++) {
      vec2 pair = vec2(nearnessAt(at + far * step), nearnessAt(at - far * step));
      float nearer = max(pair.x, pair.y) - own, farther = own - min(pair.x, pair.y);
      // Only in pairs, so that a slope stays where it is.
      if (max(nearer, farther) <= tolerance && min(pair.x, pair.y) >= 0.0) sum += vec2(pair.x + pair.y, 2) / float(far);
      else trust = min(trust, far == 1 && nearer > tolerance ? BEHIND_EDGE : NEAR_EDGE);
    }
  }
  result = packTrusted(sum.x / sum.y, trust);
}`,
};

const MESH = `${LENS}
uniform usampler2D mesh;
uniform Lens depthLens, textureLens, targetLens; // the first is in the mesh's own pixels

vec2 meshAt(ivec2 at) {
  ivec2 size = textureSize(mesh, 0);
  if (depthLens.wraps) at.x = (at.x + size.x) % size.x;
  return unpackTrusted(texelFetch(mesh, clamp(at, ivec2(0), size - 1), 0).r);
}
`;

/** Draws a view's mesh from the virtual camera. Points are scaled by their nearness, which keeps
 * those at infinity finite. */
export const WARP = {
  vertex: `${TRUSTED}${MESH}
struct Motion {
  mat3 rotation;
  vec3 shift;
};
uniform Motion toTarget, toTexture;
uniform bool alongRay;
uniform int tilesAcross;
out vec2 cell;
out vec3 ray, inTarget, inTexture;
out float nearness, trust, lost;

void main() {
  const int TILE = ${TILE};
  ivec2 at = TILE * ivec2(gl_InstanceID % tilesAcross, gl_InstanceID / tilesAcross) +
             ivec2(gl_VertexID % (TILE + 1), gl_VertexID / (TILE + 1)) - 1;
  // A ring of further vertices carries the mesh to the picture's border, or over its seam.
  at = min(at, textureSize(mesh, 0));
  cell = clamp(vec2(at), vec2(-0.5), depthLens.size - 0.5);
  if (depthLens.wraps) cell.x = float(max(at.x, 0));
  vec2 vertex = meshAt(ivec2(max(at.x, 0), at.y));
  nearness = vertex.x;
  trust = vertex.y;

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
  fragment: `${SURFACE}${MESH}${BICUBIC}${REMOTENESS}
const float MIN_TEAR = 2.0; // pixels of parallax between a cell's corners
const float MAX_SLANT = 16.0; // a steeper cell is an edge, and not a surface
const float FRONT_REACH = 0.4, BACK_REACH = 0.65; // how far each side goes into a torn cell
const float FRONT_TRUST = 0.77, BACK_TRUST = 0.26;
const float FEATHER = 6.0; // pixels at the picture's border
uniform sampler2D picture;
uniform float parallax; // pixels for a nearness of 1
uniform vec3 eyeInDepth, eyeInTexture; // the virtual camera's centre, in those cameras' frames
uniform vec3 textureInDepth; // the colour camera's centre, if it is another camera
uniform float sceneNear;
in vec2 cell;
in vec3 ray, inTarget, inTexture;
in float nearness, trust, lost;
out uvec2 result;

vec4 cornersOf(vec2 place) {
  ivec2 at = ivec2(floor(place));
  return vec4(meshAt(at).x, meshAt(at + ivec2(1, 0)).x, meshAt(at + ivec2(0, 1)).x, meshAt(at + 1).x);
}

// If this pixel showed something at another nearness: how much of the mesh there is as near.
float coverAt(float other, float tolerance) {
  vec2 place;
  project(depthLens, ray + eyeInDepth * (other - nearness), place);
  if (distance(place, cell) > 2.0) return 0.0;
  vec4 alike = step(abs(cornersOf(place) - other), vec4(tolerance));
  vec2 t = fract(place), rows = mix(alike.xz, alike.yw, t.x);
  return mix(rows.x, rows.y, t.y);
}

// Whether the colour camera's ray to this point passes behind the mesh.
bool isShadowed(float own) {
  const int STEPS = 6;
  vec3 point = ray + eyeInDepth * (own - nearness);
  for (int i = 1; i <= STEPS && textureInDepth != vec3(0) && sceneNear > 1.1 * own; i++) {
    float other = mix(own, sceneNear, float(i) / float(STEPS));
    vec2 place;
    project(depthLens, point + textureInDepth * (other - own), place);
    vec4 corners = cornersOf(place);
    if (any(greaterThan(corners, vec4(max(mix(own, other, 0.8), 1.1 * own))))) return true;
  }
  return false;
}

void main() {
  vec2 pixel;
  if (lost > 0.0) discard;
  // A triangle across the seam of the virtual lens would cover the whole picture.
  if (targetLens.model >= FISHEYE &&
      (!project(targetLens, inTarget, pixel) || distance(pixel + 0.5, gl_FragCoord.xy) > 0.5)) discard;

  vec4 corners = cornersOf(cell);
  vec2 low = min(corners.xy, corners.zw), high = max(corners.xy, corners.zw);
  float back = min(low.x, low.y), front = max(high.x, high.y), tear = front - back;
  Surface s = Surface(vec3(0), SEEN, nearness, trust);
  // Across an edge the mesh is a skin. Each side reaches a little way in, and the rest is a gap.
  if (tear * parallax > MIN_TEAR && tear * depthLens.focal.x > MAX_SLANT * back) {
    if (coverAt(front, tear / 2.0) > 1.0 - FRONT_REACH) s = Surface(vec3(0), SEEN, front, FRONT_TRUST);
    else if (coverAt(back, tear / 2.0) > 1.0 - BACK_REACH) s = Surface(vec3(0), SEEN, back, BACK_TRUST);
    else s = Surface(vec3(0), GAP, back, 0.0);
  }
  if (s.state == SEEN && isShadowed(s.nearness)) s = Surface(vec3(0), GAP, s.nearness, 0.0);
  if (s.state == SEEN) {
    vec3 point = inTexture + eyeInTexture * (s.nearness - nearness);
    if (!project(textureLens, point, pixel) || !inPicture(textureLens, pixel)) discard;
    vec2 inside = min(pixel + 1.0, textureLens.size - pixel);
    s.trust *= sqrt(min(min(textureLens.wraps ? FEATHER : inside.x, inside.y) / FEATHER, 1.0));
    s.colour = bicubic(picture, pixel).rgb;
  }
  s.nearness /= length(inTarget);
  gl_FragDepth = s.state == GAP ? 0.9995 + 0.0004 * remoteness(s.nearness) : remoteness(s.nearness);
  result = packSurface(s);
}`,
};

const VIEWS = Array.from({ length: MAX_CONTRIBUTORS }, (_, index) => `view${index}`);

/** Blends the views that see the nearest surface. */
export const MERGE = {
  fragment: `${SURFACE}
const float FADE = 8.0; // a surface this many pixels of parallax behind the nearest counts half
uniform usampler2D ${VIEWS.join(", ")};
uniform vec4 weights, parallaxes;
out uvec2 result;

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Surface s[] = Surface[](${VIEWS.map((view) => `surfaceAt(${view}, at)`).join(", ")});
  float nearest = 0.0, behind = 1e30, trust = 0.0;
  for (int i = 0; i < s.length(); i++) {
    if (s[i].state == SEEN) nearest = max(nearest, s[i].nearness);
    if (s[i].state == GAP) behind = min(behind, s[i].nearness);
  }
  vec4 sum = vec4(0);
  for (int i = 0; i < s.length(); i++) {
    float visible = clamp(1.5 - (nearest - s[i].nearness) * parallaxes[i] / FADE, 1e-7, 1.0);
    sum += vec4(s[i].colour, 1) * weights[i] * s[i].trust * s[i].trust * visible;
    trust = max(trust, s[i].trust * visible);
  }
  if (sum.a > 0.0) result = packSurface(Surface(min(sum.rgb / sum.a, 1.0), SEEN, nearest, trust));
  else result = packSurface(Surface(vec3(0), behind < 1e30 ? GAP : EMPTY, behind, 0.0));
}`,
};

// Holes are filled by push-pull interpolation, in a pyramid of colours times their weights.
const SUMS = `
vec4 sumAt(usampler2D level, ivec2 at) {
  return uintBitsToFloat(texelFetch(level, clamp(at, ivec2(0), textureSize(level, 0) - 1), 0));
}

// From a level of half the size.
vec4 enlarged(usampler2D level) {
  vec2 place = gl_FragCoord.xy / 2.0 - 0.5, t = fract(place);
  ivec2 at = ivec2(floor(place));
  return mix(mix(sumAt(level, at), sumAt(level, at + ivec2(1, 0)), t.x),
             mix(sumAt(level, at + ivec2(0, 1)), sumAt(level, at + 1), t.x), t.y);
}
`;

/** The pyramid's first level, at half the size: the colours around holes, but for
 * those of the foreground, as a hole continues the background. */
export const RIM = {
  fragment: `${SURFACE}
const float MIN_STEP = 2.0; // pixels of parallax
const float FOREGROUND = 1e-3, MIN_TRUST = 0.5;
uniform usampler2D merged;
uniform float parallax;
out uvec4 result;

// The nearness of what lies across a hole. The picture's edge counts as very near.
float beyond(ivec2 at, ivec2 step) {
  for (int far = 1; far < 1024; far += 1 + far / 4) {
    Surface s = surfaceAt(merged, at + far * step);
    if (s.state == SEEN && s.trust > MIN_TRUST) return s.nearness;
  }
  return 1e20;
}

void main() {
  ivec2 at = 2 * ivec2(gl_FragCoord.xy);
  vec4 sum = vec4(0);
  for (int i = 0; i < 4; i++) {
    // Each of the four pixels looks two steps outward.
    ivec2 own = at + ivec2(i & 1, i >> 1), outward = 2 * ivec2(i & 1, i >> 1) - 1;
    Surface s = surfaceAt(merged, own);
    for (int axis = 0; axis < 2 && s.state == SEEN; axis++) {
      ivec2 step = 2 * outward * ivec2(axis, 1 - axis);
      // A sliver within a hole is mostly the fringe of something else.
      if (surfaceAt(merged, own + step).state == SEEN || surfaceAt(merged, own - step).state != SEEN) continue;
      bool front = (s.nearness - beyond(own, step)) * parallax > MIN_STEP;
      sum += vec4(s.colour, 1) * s.trust * (front ? FOREGROUND : 1.0);
    }
  }
  result = floatBitsToUint(sum);
}`,
};

export const PULL = {
  fragment: `${SUMS}
uniform usampler2D finer;
out uvec4 result;

void main() {
  const vec4 TENT = vec4(1, 3, 3, 1) / 4.0;
  vec4 sum = vec4(0);
  for (int i = 0; i < 16; i++)
    sum += TENT[i & 3] * TENT[i >> 2] * sumAt(finer, 2 * ivec2(gl_FragCoord.xy) - 1 + ivec2(i & 3, i >> 2));
  result = floatBitsToUint(sum);
}`,
};

/** A level twice as coarse counts an eighth, so a colour counts by its inverse distance cubed. */
export const PUSH = {
  fragment: `${SUMS}
uniform usampler2D own, coarser;
out uvec4 result;

void main() {
  result = floatBitsToUint(sumAt(own, ivec2(gl_FragCoord.xy)) + enlarged(coarser) / 8.0);
}`,
};

/** Puts the fill into the holes, and softens outlines with the filter [5 22 5] / 32. */
export const FINISH = {
  fragment: `${SURFACE}${SUMS}
uniform usampler2D merged, fill;
uniform float parallax;
out vec4 colour;

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Surface own = surfaceAt(merged, at);
  if (own.state != SEEN) {
    vec4 sum = enlarged(fill);
    colour = sum.a > 0.0 ? sum / sum.a : vec4(0);
    return;
  }
  colour = vec4(own.colour, 1);
  for (int axis = 0; axis < 2; axis++) {
    ivec2 step = ivec2(axis, 1 - axis);
    Surface a = surfaceAt(merged, at - step), b = surfaceAt(merged, at + step);
    if (a.state == SEEN && b.state == SEEN && abs(a.nearness - b.nearness) * parallax > 1.0)
      colour.rgb += (a.colour + b.colour - 2.0 * own.colour) * (5.0 / 32.0);
  }
}`,
};
