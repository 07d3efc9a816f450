// Turns a sound track's packets into samples: PCM here, and the rest through WebCodecs.

/** @import { Track } from "./api.js" */
/** @typedef {(buffer: AudioBuffer, time: number) => void} SoundOutput */
/** @typedef {{ decode(data: Uint8Array, time: number): void, close(): void }} PacketDecoder */

/** From FFmpeg's names to those of WebCodecs. @type {Record<string, string>} */
const CODECS = {
  aac: "mp4a.40.2",
  ac3: "ac-3",
  eac3: "ec-3",
  flac: "flac",
  mp3: "mp3",
  opus: "opus",
  vorbis: "vorbis",
  pcm_alaw: "alaw",
  pcm_mulaw: "ulaw",
};
const PCM = /^pcm_(u(?=8)|s|f)(8|16|24|32|64)(le|be)?$/;
const STREAMINFO_SIZE = 34;
const MAX_JITTER = 0.1; // seconds; a longer step between packets' times is a gap

/**
 * @param {Track} track
 * @returns {AudioDecoderConfig}
 */
function configOf({ type, setup, sampleRate, channels }) {
  // FFmpeg keeps FLAC's STREAMINFO bare, and WebCodecs wants the start of a file.
  const bare = type === "flac" && setup.length === STREAMINFO_SIZE;
  const description = bare
    ? Uint8Array.of(...new TextEncoder().encode("fLaC"), 0x80, 0, 0, STREAMINFO_SIZE, ...setup)
    : setup;
  return {
    codec: CODECS[type],
    sampleRate,
    numberOfChannels: channels,
    ...(setup.length > 0 && { description }),
  };
}

/**
 * @param {Track} track
 * @returns {Promise<boolean>}
 */
export async function canDecode(track) {
  if (PCM.test(track.type)) return true;
  if (!Object.hasOwn(CODECS, track.type) || typeof AudioDecoder !== "function") return false;
  return AudioDecoder.isConfigSupported(configOf(track)).then(
    ({ supported }) => Boolean(supported),
    () => false,
  );
}

/**
 * @param {Track} track
 * @param {SoundOutput} output
 * @returns {PacketDecoder}
 */
function pcmDecoder({ type, channels, sampleRate }, output) {
  const [, kind, bits, order] = /** @type {RegExpExecArray} */ (PCM.exec(type));
  const [size, little] = [Number(bits) / 8, order !== "be"];
  /** @type {(view: DataView, at: number) => number} */
  const sampleAt = (view, at) => {
    if (kind === "f") return size === 8 ? view.getFloat64(at, little) : view.getFloat32(at, little);
    let value = 0; // from 0 to 1
    for (let i = 0; i < size; i++)
      value = (value + view.getUint8(at + (little ? i : size - 1 - i))) / 256;
    return kind === "u" ? 2 * value - 1 : 2 * (value - Math.round(value));
  };
  return {
    decode(data, time) {
      const length = Math.floor(data.length / (size * channels));
      if (length === 0) return;
      const view = new DataView(data.buffer, data.byteOffset, data.length);
      const buffer = new AudioBuffer({ length, numberOfChannels: channels, sampleRate });
      for (let channel = 0; channel < channels; channel++) {
        const samples = buffer.getChannelData(channel);
        for (let i = 0; i < length; i++)
          samples[i] = sampleAt(view, (i * channels + channel) * size);
      }
      output(buffer, time);
    },
    close() {},
  };
}

/**
 * @param {AudioData} data
 * @returns {AudioBuffer}
 */
function takeSamples(data) {
  const { numberOfFrames: length, numberOfChannels, sampleRate } = data;
  const buffer = new AudioBuffer({ length, numberOfChannels, sampleRate });
  for (let planeIndex = 0; planeIndex < numberOfChannels; planeIndex++)
    data.copyTo(buffer.getChannelData(planeIndex), { planeIndex, format: "f32-planar" });
  data.close();
  return buffer;
}

/**
 * An AudioDecoder counts time on from its first packet, and stops for good at a bad one. So a new
 * one takes over after a gap or a failure.
 * @param {Track} track
 * @param {SoundOutput} output
 * @returns {PacketDecoder}
 */
function webDecoder(track, output) {
  /** @type {AudioDecoder | null} */
  let decoder = null;
  let closed = false;
  let [latest, step] = [0, 0];

  /**
   * @param {number} origin seconds; it stands for the timestamp 0, as negative ones may be cut
   * @returns {AudioDecoder}
   */
  function start(origin) {
    const fresh = new AudioDecoder({
      output(data) {
        const time = origin + data.timestamp / 1e6;
        if (closed) data.close();
        else output(takeSamples(data), time);
      },
      error() {},
    });
    fresh.configure(configOf(track));
    return fresh;
  }

  /** @param {AudioDecoder | null} old */
  function retire(old) {
    if (old?.state === "configured")
      old.flush().then(
        () => old.close(),
        () => null,
      );
  }

  let origin = 0;
  return {
    decode(data, time) {
      const gap = step > 0 && Math.abs(time - latest - step) > MAX_JITTER;
      if (gap || time < latest || decoder?.state !== "configured") {
        retire(decoder);
        decoder = start((origin = time));
        latest = time;
      }
      [latest, step] = [time, time - latest];
      decoder.decode(
        new EncodedAudioChunk({ type: "key", timestamp: Math.round((time - origin) * 1e6), data }),
      );
    },
    close() {
      closed = true;
      retire(decoder);
    },
  };
}

/**
 * @param {Track} track one that canDecode()
 * @param {SoundOutput} output
 * @returns {PacketDecoder}
 */
export function packetDecoder(track, output) {
  return PCM.test(track.type) ? pcmDecoder(track, output) : webDecoder(track, output);
}
