// Turns the texts of wasm/describe.c into rigs and frames that own their bytes.
import { memoryError } from "./native.js";

/** @import { Frame, Layout, Metadata, Packet, Picture, Rig, Shot, Track, View } from "./api.js" */
/** @import { Native } from "./native.js" */

/**
 * @typedef {[address: number, size: number]} Span for a plane, the size is that of a padded row
 * @typedef {Layout & { planes: Span[], concealed: boolean, captureTime: string | null }} RawPicture
 * @typedef {Pick<Shot, "camera" | "depthScale"> & Record<"texture" | "depth" | "alpha", RawPicture | null>} RawShot
 * @typedef {{ track: number, timestamp: string, data: Span }} RawPacket
 * @typedef {Pick<Frame, "number" | "key"> &
 *   { timestamp: string, newRig: boolean, shots: RawShot[], packets: RawPacket[] }} RawFrame
 * @typedef {{ metadata: string | null }} RawMetadata
 * @typedef {Pick<Rig, "frameRate" | "timeBase"> & RawMetadata & {
 *   views: (Omit<View, "metadata"> & RawMetadata)[],
 *   tracks: (Omit<Track, "metadata" | "setup"> & RawMetadata & { setup: Span })[] }} RawRig
 */

/**
 * @param {Native} native
 * @param {number} address of a text, which this frees
 * @returns {unknown}
 */
function takeJson(native, address) {
  if (!address) throw memoryError();
  const text = native.readText(address);
  native.calls._free(address);
  return JSON.parse(text);
}

/**
 * @param {RawMetadata} owner
 * @returns {Metadata}
 */
function metadataOf({ metadata }) {
  try {
    return metadata ? JSON.parse(metadata) : null;
  } catch {
    return null; // it is ignorable data, and must not cost the pictures
  }
}

/**
 * @param {Native} native
 * @param {number} instant
 * @returns {Rig}
 */
function readRig(native, instant) {
  const rig = /** @type {RawRig} */ (takeJson(native, native.calls._web_describe_rig(instant)));
  return {
    ...rig,
    metadata: metadataOf(rig),
    views: rig.views.map((view) => ({ ...view, metadata: metadataOf(view) })),
    tracks: rig.tracks.map((track) => ({
      ...track,
      metadata: metadataOf(track),
      setup: native.heap(...track.setup).slice(),
    })),
  };
}

/**
 * @param {Layout} layout
 * @param {number} plane
 * @returns {[width: number, height: number]}
 */
export function planeSize({ width, height, sampling }, plane) {
  return plane > 0 && sampling === "yuv420"
    ? [(width + 1) >> 1, (height + 1) >> 1]
    : [width, height];
}

/**
 * @param {Native} native
 * @param {RawPicture | null} picture
 * @returns {Picture | null}
 */
function copyPicture(native, picture) {
  if (!picture) return null;
  const wide = picture.bitDepth > 8;
  const planes = picture.planes.map(([address, pitch], plane) => {
    const [width, height] = planeSize(picture, plane);
    const row = wide ? 2 * width : width;
    const source = native.heap(address, pitch * (height - 1) + row);
    const bytes = pitch === row ? source.slice() : new Uint8Array(row * height);
    for (let y = 0; y < height && pitch !== row; y++)
      bytes.set(source.subarray(y * pitch, y * pitch + row), y * row);
    return wide ? new Uint16Array(bytes.buffer) : bytes;
  });
  return {
    ...picture,
    planes,
    captureTime: picture.captureTime === null ? null : BigInt(picture.captureTime),
  };
}

/**
 * Seconds from an origin. The difference is taken in integers, as absolute times have more digits
 * than a double.
 * @param {bigint} timestamp
 * @param {[number, number]} timeBase
 * @param {Frame | null} origin
 * @returns {number}
 */
function secondsSince(timestamp, [num, den], origin) {
  const [originNum, originDen] = origin?.rig.timeBase ?? [num, den];
  const ticks =
    timestamp * BigInt(num) * BigInt(originDen) -
    (origin?.timestamp ?? 0n) * BigInt(originNum) * BigInt(den);
  return Number(ticks) / (den * originDen);
}

/**
 * @param {Native} native
 * @param {number} instant
 * @param {Rig | null} known the rig of the frame before
 * @param {Frame | null} origin the stream's first frame; null if it is this one
 * @returns {Frame}
 */
export function readFrame(native, instant, known, origin) {
  const raw = /** @type {RawFrame} */ (
    takeJson(native, native.calls._web_describe_instant(instant))
  );
  let rig = known && !raw.newRig ? known : readRig(native, instant);
  // After a seek the library calls every rig new.
  if (known && rig !== known && JSON.stringify(rig) === JSON.stringify(known)) rig = known;
  const timestamp = BigInt(raw.timestamp);
  /** @type {(packet: RawPacket) => Packet} */
  const copyPacket = ({ track, timestamp: ticks, data }) => ({
    track,
    timestamp: BigInt(ticks),
    time: secondsSince(BigInt(ticks), rig.tracks[track].timeBase, origin),
    data: native.heap(...data).slice(),
  });
  return {
    number: raw.number,
    timestamp,
    time: origin ? secondsSince(timestamp, rig.timeBase, origin) : 0,
    key: raw.key,
    rig,
    shots: raw.shots.map((shot) => ({
      ...shot,
      texture: copyPicture(native, shot.texture),
      depth: copyPicture(native, shot.depth),
      alpha: copyPicture(native, shot.alpha),
    })),
    packets: raw.packets.map(copyPacket),
  };
}

/**
 * @param {Frame} frame
 * @returns {(Uint8Array | Uint16Array)[]}
 */
export function planesOf(frame) {
  return frame.shots.flatMap(({ texture, depth, alpha }) =>
    [texture, depth, alpha].flatMap((it) => it?.planes ?? []),
  );
}
