// What the player says.

/** @import { ErrorKind, MvdError } from "./api.js" */
/** @import { Mode } from "./element-api.js" */

/** @type {Record<Mode, string>} */
export const MODE_NAMES = {
  view: "View",
  around: "360°",
  free: "Free",
  points: "Points",
  all: "All",
  depth: "Depth",
  stereo: "Stereo",
  anaglyph: "Anaglyph",
};

/** @type {Record<Mode, string>} */
export const MODE_HINTS = {
  view: "One view",
  around: "Look around",
  free: "A free viewpoint",
  points: "A point cloud, with the cameras",
  all: "All views and their depth",
  depth: "Depth in colour",
  stereo: "Two views side by side",
  anaglyph: "For red and cyan glasses",
};

/** @type {Record<Mode, string>} */
export const MODE_NEEDS = {
  view: "",
  around: "Looking around needs a fisheye or 360° camera.",
  free: "A free viewpoint needs textures, cameras and depth with a scale.",
  points: "A point cloud needs cameras and depth with a scale.",
  all: "This stream has only one picture.",
  depth: "This stream has no depth.",
  stereo: "Stereo needs two views.",
  anaglyph: "An anaglyph needs two views.",
};

/** @type {Record<ErrorKind, string>} */
const TITLES = {
  missing: "The file was not found",
  network: "The file could not be loaded",
  format: "This is not an mvd stream",
  damaged: "The stream is too damaged to play",
  unsupported: "This stream needs a newer player",
  limit: "This stream is too large to play here",
  browser: "This browser cannot show the video",
  closed: "Playing was stopped",
  usage: "The video could not be played",
};

/**
 * @param {MvdError} error
 * @param {string} file
 * @returns {{ title: string, detail: string }}
 */
export function explain({ kind, message }, file) {
  const cause = message.replace(/\.?$/, ".");
  const detail =
    kind === "browser" || !file ? cause[0].toUpperCase() + cause.slice(1) : `${file}: ${cause}`;
  return { title: TITLES[kind], detail };
}

/**
 * @param {string} url
 * @returns {string} the file's name in it
 */
export function fileNameOf(url) {
  const name = url.replace(/[?#].*/, "").replace(/.*\//, "");
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/**
 * @param {number} seconds
 * @param {number} [duration] a short one gets hundredths
 * @returns {string}
 */
export function clockText(seconds, duration = Infinity) {
  const hundredths = Math.floor(Math.max(seconds, 0) * 100 + 1e-4);
  /** @type {(unit: number, count: number) => string} */
  const digits = (unit, count) => String(Math.floor(hundredths / unit) % count).padStart(2, "0");
  const minutes = Math.floor(hundredths / 6000);
  const lead = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${digits(6000, 60)}`;
  return `${lead}:${digits(100, 60)}${duration < 20 ? `.${digits(1, 100)}` : ""}`;
}
