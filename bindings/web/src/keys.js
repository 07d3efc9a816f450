// The keyboard. Where mvdplay has a key for the same thing, it is the same.
import { clamp } from "./geometry.js";
import { RATES } from "./settings-menu.js";

/** @import { Controls } from "./controls.js" */
/** @import { Mode } from "./element-api.js" */
/** @import { Host } from "./element.js" */

/** @type {Record<string, Mode>} */
const MODE_KEYS = {
  v: "view",
  a: "all",
  d: "depth",
  s: "stereo",
  g: "anaglyph",
  c: "free",
  p: "points",
  o: "around",
};
const JUMP = 5; // seconds, but at most a tenth of the stream
const NUDGE = 0.04; // of the picture, as a drag
const ZOOM_STEP = 1.12;
const RIG_STEP = 0.1; // views
const VOLUME_STEP = 0.1;

/**
 * @param {Host} host
 * @returns {Record<string, () => unknown>} those that work also without the controls
 */
function cameraKeys({ video, steer }) {
  /** @type {(step: number) => void} */
  const slide = (step) => {
    const last = (video.rig?.views.length ?? 1) - 1;
    video.viewpoint = { position: clamp((video.viewpoint.position ?? video.view) + step, 0, last) };
  };
  return {
    "Shift+ArrowLeft": () => steer({ x: NUDGE }),
    "Shift+ArrowRight": () => steer({ x: -NUDGE }),
    "Shift+ArrowUp": () => steer({ y: NUDGE }),
    "Shift+ArrowDown": () => steer({ y: -NUDGE }),
    "PageUp": () => steer({ zoom: ZOOM_STEP }),
    "PageDown": () => steer({ zoom: 1 / ZOOM_STEP }),
    "[": () => slide(-RIG_STEP),
    "]": () => slide(RIG_STEP),
    "r": () => (video.viewpoint = null),
  };
}

/**
 * @param {Host} host
 * @param {Controls} controls
 * @returns {Record<string, () => unknown>}
 */
function playerKeys({ video }, controls) {
  const jump = Math.max(
    Math.min(JUMP, video.duration / 10 || JUMP),
    1 / (video.rig?.frameRate ?? 1),
  );
  /** @type {(rate: number | undefined) => void} */
  const setRate = (rate) => controls.tell(`${(video.playbackRate = rate ?? video.playbackRate)}×`);
  const views = (video.rig?.views ?? []).slice(0, 9);
  return {
    " ": () => controls.togglePlay(),
    "k": () => controls.togglePlay(),
    ",": () => video.step(-1),
    ".": () => video.step(1),
    "ArrowLeft": () => (video.currentTime -= jump),
    "ArrowRight": () => (video.currentTime += jump),
    "ArrowUp": () => (video.volume = Math.min(video.volume + VOLUME_STEP, 1)),
    "ArrowDown": () => (video.volume = Math.max(video.volume - VOLUME_STEP, 0)),
    "Home": () => (video.currentTime = 0),
    "End": () => (video.currentTime = video.duration || video.currentTime),
    "-": () => setRate(RATES.filter((rate) => rate < video.playbackRate).pop()),
    "+": () => setRate(RATES.find((rate) => rate > video.playbackRate)),
    "l": () => (video.loop = !video.loop),
    "m": () => controls.toggleSound(),
    "f": () => controls.toggleFullScreen(),
    "x": () => (video.swapEyes = !video.swapEyes),
    ...Object.fromEntries(
      Object.entries(MODE_KEYS).map(([key, mode]) => [key, () => (video.mode = mode)]),
    ),
    ...Object.fromEntries(views.map((_, index) => [index + 1, () => (video.view = index)])),
    ...(controls.expanded && { Escape: () => controls.toggleFullScreen() }),
    ...(controls.menuShown && { Escape: () => controls.showMenu(false) }),
  };
}

/**
 * @param {KeyboardEvent} event
 * @param {Host} host
 * @param {Controls} controls
 */
export function handleKey(event, host, controls) {
  const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
  const [target] = event.composedPath();
  if (ctrlKey || metaKey || altKey || !host.video.frame || !(target instanceof Element)) return;
  // Controls keep their own keys. The seek bar's arrows are ours, as it has no steps.
  if (key !== "Escape" && target.matches("select")) return;
  if (key === " " && target.matches("button, [type=checkbox]")) return;
  if (/^(Arrow|Home|End|Page)/.test(key) && target.matches("[type=range]:not([step=any])")) return;
  const keys = {
    ...(host.stage()?.steering && cameraKeys(host)),
    ...(host.video.controls && playerKeys(host, controls)),
  };
  const name = key.length === 1 ? key.toLowerCase() : shiftKey ? `Shift+${key}` : key;
  if (!Object.hasOwn(keys, name)) return;
  event.preventDefault();
  keys[name]();
}
