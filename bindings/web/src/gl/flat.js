// Puts finished pictures on the canvas: as they are, as an anaglyph, or as seen from their centre.
import { motionBetween, orientation, transpose } from "../geometry.js";
import { BICUBIC, LENS, lensUniforms } from "./glsl.js";

/** @import { Camera, View } from "../api.js" */
/** @import { Box } from "../layout.js" */
/** @import { Gpu, Texture } from "./gpu.js" */

const MAX_BICUBIC_SHRINK = 1.25; // past this it would alias

const PICTURE = {
  fragment: `${BICUBIC}
uniform sampler2D picture;
uniform mat3 toPicture;
uniform float level; // of the mipmap, or negative for bicubic
uniform bool grey;
in vec2 place;
out vec4 colour;
void main() {
  vec2 at = (toPicture * vec3(place.x, -place.y, 0)).xy / 2.0 + 0.5;
  if (level < 0.0) colour = bicubic(picture, at * vec2(textureSize(picture, 0)) - 0.5);
  else colour = textureLod(picture, at, level);
  if (grey) colour.rgb = vec3(dot(colour.rgb, vec3(0.299, 0.587, 0.114)));
}`,
};

const LOOK_AROUND = {
  fragment: `${LENS}${BICUBIC}
uniform sampler2D picture;
uniform Lens eye, lens;
uniform mat3 rotation;
in vec2 place;
out vec4 colour;
void main() {
  vec3 ray;
  vec2 pixel;
  unproject(eye, (vec2(place.x, -place.y) + 1.0) / 2.0 * eye.size - 0.5, ray);
  bool seen = project(lens, rotation * ray, pixel) && inPicture(lens, pixel);
  colour = seen ? bicubic(picture, pixel) : vec4(0);
}`,
};

/**
 * @param {Gpu} gpu
 * @param {Texture} picture
 * @param {Pick<View, "rotation" | "mirrored">} view
 * @param {Box} box
 * @param {"red" | "cyan"} [filter] The red eye gets luma, so that red objects do not flicker.
 */
export function drawPicture(gpu, picture, view, box, filter) {
  const shrink = Math.sqrt((picture.width * picture.height) / (box.width * box.height));
  if (shrink > MAX_BICUBIC_SHRINK) gpu.makeMipmaps(picture);
  gpu.drawOnCanvas(box);
  gpu.gl.colorMask(filter !== "cyan", filter !== "red", filter !== "red", true);
  gpu.cover(PICTURE, {
    picture,
    toPicture: transpose(orientation(view)),
    level: shrink > MAX_BICUBIC_SHRINK ? Math.log2(shrink / MAX_BICUBIC_SHRINK) : -1,
    grey: filter === "red",
  });
  gpu.gl.colorMask(true, true, true, true);
}

/**
 * @param {Gpu} gpu
 * @param {Texture} picture
 * @param {Camera} camera the picture's
 * @param {Camera} eye at the same place
 * @param {Box} box
 */
export function drawLookAround(gpu, picture, camera, eye, box) {
  gpu.drawOnCanvas(box);
  gpu.cover(LOOK_AROUND, {
    picture,
    eye: lensUniforms(eye, box),
    lens: lensUniforms(camera, picture),
    rotation: motionBetween(eye, camera).rotation,
  });
}
