// What each mode needs of a rig, and where its pictures go.
import { displaySize } from "./geometry.js";

/** @import { Format, Frame, Rig, Selection } from "./api.js" */
/** @import { Mode } from "./element-api.js" */

/**
 * @typedef {{ x: number, y: number, width: number, height: number }} Box
 * @typedef {{ view: number, layer: "texture" | "depth" }} Layer
 */

/** Past this many samples in a frame, it pays to decode only what is shown. */
const HEAVY = 6e6;
/** A grid that keeps depth maps with their textures may be this much smaller than another. */
const NEAT_BONUS = 1.2;

/**
 * @param {Rig} rig
 * @param {Layer["layer"]} layer
 * @returns {number[]}
 */
function viewsWith(rig, layer) {
  return rig.views.flatMap((view, index) => (view[layer] ? [index] : []));
}

/**
 * @param {Frame} frame
 * @returns {Mode[]} the first is always "view"
 */
export function modesOf({ rig, shots }) {
  const textures = viewsWith(rig, "texture");
  const depths = viewsWith(rig, "depth");
  const posed = textures.filter((index) => rig.views[index].hasCamera);
  const solid = depths.some((index) => rig.views[index].hasCamera && shots[index].depthScale);
  /** @type {Record<Mode, boolean>} */
  const possible = {
    view: true,
    around: posed.some((index) =>
      /fisheye|equirectangular/.test(shots[index].camera?.lens.model ?? ""),
    ),
    free: solid && posed.length > 0,
    points: solid,
    all: textures.length + depths.length > 1,
    depth: depths.length > 0,
    stereo: textures.length > 1,
    anaglyph: textures.length > 1,
  };
  return /** @type {Mode[]} */ (Object.keys(possible)).filter((mode) => possible[mode]);
}

/**
 * @param {Rig} rig
 * @param {Mode} mode
 * @param {number} view
 * @returns {Layer[]} what the mode shows
 */
export function layersOf(rig, mode, view) {
  const [textures, depths] = [viewsWith(rig, "texture"), viewsWith(rig, "depth")];
  /** @type {(views: number[]) => number} */
  const nearest = (views) =>
    views.reduce((best, it) => (Math.abs(it - view) < Math.abs(best - view) ? it : best));
  /** @type {(views: number[], layer: Layer["layer"]) => Layer[]} */
  const layers = (views, layer) => views.map((index) => ({ view: index, layer }));
  if (mode === "view") return layers([view], rig.views[view].texture ? "texture" : "depth");
  if (mode === "around") return layers([nearest(textures)], "texture");
  if (mode === "depth") return layers([nearest(depths)], "depth");
  if (mode === "stereo" || mode === "anaglyph") {
    const first = Math.min(textures.indexOf(nearest(textures)), textures.length - 2);
    return layers(textures.slice(first, first + 2), "texture");
  }
  return [...layers(textures, "texture"), ...layers(depths, "depth")];
}

/**
 * @param {Rig} rig
 * @param {Layer[]} shown
 * @returns {Selection} for the decoder. A light rig is decoded whole, so that modes change at once.
 */
export function selectionFor(rig, shown) {
  const formats = rig.views.flatMap(({ texture, depth }) => [texture ?? [], depth ?? []].flat());
  const samples = formats.reduce((sum, { width, height }) => sum + width * height, 0);
  if (samples <= HEAVY || shown.length === formats.length) return {};
  return { views: shown.map(({ view }) => rig.views[view].name), layers: shown[0].layer };
}

/**
 * @param {[number, number]} size
 * @param {Box} room
 * @returns {Box} the largest of that shape, centred, in whole pixels
 */
export function fit([width, height], room) {
  const scale = Math.min(room.width / width, room.height / height);
  const [w, h] = [width, height].map((side) => Math.max(Math.round(side * scale), 1));
  return {
    x: Math.round(room.x + (room.width - w) / 2),
    y: Math.round(room.y + (room.height - h) / 2),
    width: w,
    height: h,
  };
}

/**
 * Lays pictures out in the grid in which they come out largest.
 * @param {Rig} rig
 * @param {Layer[]} layers
 * @param {Box} room
 * @param {{ gap?: number, columns?: number }} [options]
 * @returns {Box[]}
 */
export function tile(rig, layers, room, { gap = 0, columns: fixed } = {}) {
  const paired =
    layers.length > 2 &&
    layers.every(({ view }) => rig.views[view].texture && rig.views[view].depth) &&
    !fixed;
  const sizes = layers.map(({ view, layer }) =>
    displaySize(rig.views[view], /** @type {Format} */ (rig.views[view][layer])),
  );
  const aspect = Math.max(...sizes.map(([width, height]) => width / height));
  const grids = (fixed ? [fixed] : layers.map((_, index) => index + 1)).map((columns) => {
    const rows = Math.ceil(layers.length / columns);
    const width = Math.min(
      (room.width + gap) / columns - gap,
      ((room.height + gap) / rows - gap) * aspect,
    );
    const neat = paired && (columns % 2 === 0 || 2 * columns === layers.length);
    return {
      columns,
      rows,
      width,
      height: width / aspect,
      merit: neat ? NEAT_BONUS * width : width,
    };
  });
  const { columns, rows, width, height } = grids.reduce((best, grid) =>
    grid.merit > best.merit ? grid : best,
  );
  const left = room.x + (room.width + gap - columns * (width + gap)) / 2;
  const top = room.y + (room.height + gap - rows * (height + gap)) / 2;
  // A depth map goes under its texture if two rows hold them all, and otherwise beside it.
  const half = layers.length / 2;
  const cells = layers.map((_, index) =>
    paired && columns !== half ? 2 * (index % half) + Math.floor(index / half) : index,
  );
  return cells.map((index, layer) =>
    fit(sizes[layer], {
      x: left + (index % columns) * (width + gap),
      y: top + Math.floor(index / columns) * (height + gap),
      width,
      height,
    }),
  );
}
