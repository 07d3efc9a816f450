// Plays a stream's sound in step with the pictures' clock.
import { packetDecoder } from "./sound-decoder.js";

/** @import { Frame, Track } from "./api.js" */
/** @import { PacketDecoder } from "./sound-decoder.js" */

/** @typedef {{ buffer: AudioBuffer, due: number, node: AudioBufferSourceNode | null }} Clip */

const MAX_DRIFT = 0.08; // seconds between the two clocks, before the sound is started again
const MAX_JITTER = 0.01; // seconds; containers round packets' times, so closer clips are joined

export class Sound {
  /** @type {Track | null} */
  #track = null;
  /** @type {AudioContext | null} */
  #context = null;
  /** @type {GainNode | null} */
  #gain = null;
  #level = 1;
  /** @type {PacketDecoder | null} */
  #decoder = null;
  #lapStart = 0;
  /** @type {Clip[]} */
  #clips = [];
  /** When the latest clip ends. */
  #end = NaN;
  /** The pictures' clock and the context's at one moment. Null while silent.
   * @type {{ clock: number, time: number, rate: number } | null} */
  #anchor = null;

  /** @returns {boolean} */
  get present() {
    return this.#track !== null;
  }

  /** The browser wants a click or a key first. @returns {boolean} */
  get blocked() {
    return this.#context?.state === "suspended";
  }

  /** @param {Track | null} track one that can be decoded */
  setTrack(track) {
    this.clear();
    this.#context?.close();
    this.#context = this.#gain = null;
    this.#track = track;
  }

  /** @param {number} level from 0 to 1 */
  setLevel(level) {
    this.#level = level;
    if (this.#gain) this.#gain.gain.value = level;
  }

  /** To be called when playing starts, and during the user's gestures. */
  wake() {
    if (!this.#track) return;
    if (!this.#context) {
      try {
        // At the track's own rate, clips join without a click.
        this.#context = new AudioContext({ sampleRate: this.#track.sampleRate });
      } catch {
        this.#context = new AudioContext();
      }
      this.#gain = new GainNode(this.#context, { gain: this.#level });
      this.#gain.connect(this.#context.destination);
    }
    if (this.blocked) this.#context.resume().catch(() => null);
  }

  /**
   * @param {Frame} frame
   * @param {number} lapStart what the clock adds to the stream's times
   */
  add({ rig, packets }, lapStart) {
    const track = this.#track;
    if (!track) return;
    if (lapStart !== this.#lapStart) this.#end = NaN;
    this.#lapStart = lapStart;
    this.#decoder ??= packetDecoder(track, (buffer, time) => this.#queue(buffer, time));
    try {
      for (const { track: index, data, time } of packets)
        if (rig.tracks[index].name === track.name && rig.tracks[index].type === track.type)
          this.#decoder.decode(data, lapStart + time);
    } catch {
      this.setTrack(null); // a rate or a number of channels that Web Audio does not take
    }
  }

  /**
   * @param {number | null} clock null while the pictures stand still
   * @param {number} rate
   */
  follow(clock, rate) {
    while (
      clock !== null &&
      this.#clips.length > 0 &&
      this.#clips[0].due + this.#clips[0].buffer.duration < clock - MAX_DRIFT * rate
    )
      this.#clips.shift();
    const context = this.#context;
    if (clock === null || context?.state !== "running") return this.#silence();
    const time = context.currentTime - (context.outputLatency || 0);
    const anchor = this.#anchor;
    if (
      anchor?.rate === rate &&
      Math.abs(time - anchor.time - (clock - anchor.clock) / rate) < MAX_DRIFT
    )
      return;
    this.#silence();
    this.#anchor = { clock, time, rate };
    for (const clip of this.#clips) this.#start(clip);
  }

  clear() {
    this.#silence();
    this.#decoder?.close();
    this.#decoder = null;
    this.#clips = [];
    this.#end = NaN;
  }

  #silence() {
    for (const clip of this.#anchor ? this.#clips : []) {
      clip.node?.stop();
      clip.node = null;
    }
    this.#anchor = null;
  }

  /**
   * @param {AudioBuffer} buffer
   * @param {number} time
   */
  #queue(buffer, time) {
    const clip = {
      buffer,
      due: Math.abs(time - this.#end) < MAX_JITTER ? this.#end : time,
      node: null,
    };
    this.#end = clip.due + buffer.duration;
    this.#clips.push(clip);
    this.#start(clip);
  }

  /** @param {Clip} clip */
  #start(clip) {
    if (!this.#anchor || !this.#context || !this.#gain) return;
    const { clock, time, rate } = this.#anchor;
    const { currentTime, sampleRate } = this.#context;
    const when = Math.round((time + (clip.due - clock) / rate) * sampleRate) / sampleRate;
    const late = Math.max(currentTime - when, 0) * rate;
    if (late >= clip.buffer.duration) return;
    clip.node = new AudioBufferSourceNode(this.#context, {
      buffer: clip.buffer,
      playbackRate: rate,
    });
    clip.node.connect(this.#gain);
    clip.node.start(Math.max(when, currentTime), late);
  }
}
