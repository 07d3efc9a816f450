// Plays a decoder's frames at their times. It decodes ahead, drops frames when drawing is late,
// and holds the clock when decoding is.
import { asMvdError } from "./errors.js";
import { planesOf } from "./frames.js";

/** @import { Decoder, Extent, Frame, MvdError, Selection } from "./api.js" */
/** @import { Sound } from "./sound.js" */

/**
 * @typedef {object} Entry
 * @property {Frame | null} frame null marks the stream's end
 * @property {number} due on the clock, which runs on through the laps of a loop
 *
 * @typedef {"frame" | "waiting" | "playing" | "seeked" | "ended" | "durationchange"} PlaybackEvent
 */

const MAX_AHEAD = 16; // frames; the decoder gives them in bursts of a GOP
const MAX_AHEAD_BYTES = 192 << 20;
const RESUME_AHEAD = 3; // frames
const HIDDEN_TICK = 50; // ms; a hidden page gets no animation frames

/**
 * A picture that a frame lacks stays as it was, since layers may run at different rates.
 * @param {Frame} frame
 * @param {Frame | null} before
 * @returns {Frame}
 */
function withHeldPictures(frame, before) {
  if (before?.rig !== frame.rig) return frame;
  const shots = frame.shots.map((shot, index) => {
    const held = before.shots[index];
    if (!shot.texture && !shot.depth && (held.texture || held.depth)) return held;
    const { texture, alpha } = shot.texture ? shot : held;
    const { depth, depthScale } = shot.depth || !held.depth ? shot : held;
    return { ...shot, texture, alpha, depth, depthScale };
  });
  return { ...frame, shots };
}

export class Playback {
  /** The one on show. @type {Frame | null} */
  frame = null;
  /** @type {Extent | null} */
  extent = null;
  rate = 1;
  ended = false;
  seeking = false;
  waiting = true;

  #decoder;
  #sound;
  #notify;
  #fail;
  #running = false;
  #loop = false;
  #closed = false;

  /** @type {Entry[]} */
  #queue = [];
  #clock = 0;
  #shownDue = 0;
  #tickedAt = 0;
  #cancelTick = () => {};

  #pumping = false;
  #drained = false;
  /** What the decoder's current lap adds to its frames' times, and when its latest frame ends. */
  #lap = { start: 0, end: 0 };
  /** @type {{ frame: number } | { time: number } | null} */
  #target = null;
  /** The frame that a seek in progress leads to, if it is by number. @type {number | null} */
  #heading = null;
  /** @type {Selection} */
  #selection = {};
  #reselect = false;

  /**
   * @param {Decoder} decoder
   * @param {Sound} sound
   * @param {(event: PlaybackEvent) => void} notify
   * @param {(error: MvdError) => void} fail
   */
  constructor(decoder, sound, notify, fail) {
    this.#decoder = decoder;
    this.#sound = sound;
    this.#notify = notify;
    this.#fail = fail;
    // The caller may yet select or seek.
    queueMicrotask(() => this.#pump());
  }

  /** Seconds from the first frame. @returns {number} */
  get time() {
    return this.frame && !this.seeking
      ? this.frame.time + this.#clock - this.#shownDue
      : this.#clock;
  }

  /** The time up to which frames are decoded. @returns {number} */
  get decodedTo() {
    return Math.min(
      this.time + Math.max(this.#lap.end - this.#clock, 0),
      this.extent?.duration ?? Infinity,
    );
  }

  /** @param {boolean} loop */
  setLoop(loop) {
    this.#loop = loop;
    if (this.frame) this.#pump();
  }

  /** @param {boolean} running */
  setRunning(running) {
    if (running === this.#running) return;
    this.#running = running;
    this.waiting = true;
    this.#tick();
  }

  /** @param {{ frame: number } | { time: number }} target */
  seek(target) {
    this.#clock = "time" in target ? target.time : this.time;
    this.#heading = "frame" in target ? target.frame : null;
    this.#target = target;
    this.seeking = this.waiting = true;
    this.ended = false;
    this.#queue = [];
    this.#sound.clear();
    this.#pump();
  }

  /**
   * @param {number} frames forward, or if negative back
   * @returns {boolean} whether that takes a seek
   */
  step(frames) {
    if (!this.frame) return false;
    const from = this.#heading ?? this.frame.number;
    const to = Math.max(
      Math.min(from + frames, (this.extent?.end ?? Infinity) - 1),
      this.extent?.first ?? 0,
    );
    if (to === from) return false;
    if (frames !== 1 || this.seeking || this.#queue[0]?.frame?.number !== to) {
      this.seek({ frame: to });
      return true;
    }
    this.#clock = this.#queue[0].due;
    this.#showNext();
    this.#notify("frame");
    this.#pump();
    return false;
  }

  /** @param {Selection} selection */
  select(selection) {
    if (!this.#decoder.ranged || JSON.stringify(selection) === JSON.stringify(this.#selection))
      return;
    this.#selection = selection;
    this.#reselect = true;
    // What has been decoded, or is on its way, lacks the new pictures.
    if (this.#target || (!this.frame && !this.#pumping)) return;
    this.seek(this.#heading === null ? { time: this.time } : { frame: this.#heading });
  }

  close() {
    this.#closed = true;
    this.#cancelTick();
    this.#sound.clear();
    this.#decoder.close();
  }

  /** @returns {boolean} */
  #hasRoom() {
    const bytes = this.#queue
      .flatMap(({ frame }) => (frame ? planesOf(frame) : []))
      .reduce((sum, plane) => sum + plane.byteLength, 0);
    return this.#queue.length < 2 || (this.#queue.length < MAX_AHEAD && bytes < MAX_AHEAD_BYTES);
  }

  /**
   * Keeps the decoder busy with the most urgent job.
   * @returns {Promise<void>}
   */
  async #pump() {
    if (this.#pumping) return;
    this.#pumping = true;
    try {
      while (!this.#closed) {
        if (this.#reselect) {
          this.#reselect = false;
          await this.#decoder.select(this.#selection);
        } else if (this.#target || !this.frame) {
          await this.#jump();
        } else if (!this.#hasRoom() || (this.#drained && !this.#loop)) {
          break;
        } else if (this.#drained) {
          await this.#decoder.seek({ time: 0 });
          this.#drained = false;
          this.#lap.start = this.#lap.end;
        } else {
          const frame = await this.#read();
          if (!this.#target) this.#enqueue(frame);
        }
      }
    } catch (error) {
      if (!this.#closed) this.#fail(asMvdError(error, "damaged"));
    }
    this.#pumping = false;
  }

  /** @returns {Promise<Frame | null>} */
  async #read() {
    try {
      return await this.#decoder.read();
    } catch (error) {
      // A seek has led into a joined stream that lacks the selected views.
      if (asMvdError(error, "damaged").kind !== "usage" || !this.#selection.views) throw error;
      await this.#decoder.select((this.#selection = {}));
      return this.#decoder.read();
    }
  }

  /**
   * Shows the first frame, or the target of a seek. A later target may have come meanwhile, as when
   * the seek bar is dragged; this frame is then shown on the way.
   * @returns {Promise<void>}
   */
  async #jump() {
    const target = this.#target;
    const first = !this.frame;
    this.#target = null;
    if (target) await this.#decoder.seek(target);
    const frame = (await this.#read()) ?? this.frame;
    if (!frame) throw new Error("no frame could be decoded");
    if (this.#closed) return;
    this.frame = frame;
    this.#shownDue = frame.time;
    this.#drained = false;
    this.#lap = { start: 0, end: frame.time + 1 / frame.rig.frameRate };
    if (first) this.#measure();
    if (!this.#target) {
      this.#clock = target && "time" in target ? Math.max(target.time, frame.time) : frame.time;
      this.#heading = null;
      this.seeking = false;
      this.ended = !this.#running && this.#clock >= (this.extent?.duration ?? Infinity);
      this.#sound.add(frame, 0);
    }
    this.#notify("frame");
    if (target && !this.seeking) this.#notify("seeked");
  }

  /** @returns {Promise<void>} */
  async #measure() {
    try {
      this.extent = await this.#decoder.extent();
      if (!this.#closed) this.#notify("durationchange");
    } catch {
      // Playing needs no duration. If the cause matters, reading or seeking will meet it too.
    }
  }

  /** @param {Frame | null} frame */
  #enqueue(frame) {
    const due = frame ? this.#lap.start + frame.time : this.#lap.end;
    this.#queue.push({ frame, due });
    this.#drained = !frame;
    if (!frame) return;
    this.#lap.end = due + 1 / frame.rig.frameRate;
    this.#sound.add(frame, this.#lap.start);
  }

  #showNext() {
    const { frame, due } = /** @type {Entry} */ (this.#queue.shift());
    if (!frame) return;
    this.frame = withHeldPictures(frame, this.frame);
    this.#shownDue = due;
  }

  /** @param {number} elapsed seconds */
  #advance(elapsed) {
    const before = this.frame;
    this.#clock += elapsed * this.rate;
    while (this.#queue[0]?.due <= this.#clock && (this.#queue[0].frame || this.#loop))
      this.#showNext();
    const next = this.#queue[0];
    this.ended = next ? next.due <= this.#clock : this.#drained && !this.#loop;
    this.waiting = !next && !this.ended && this.#clock > this.#lap.end;
    if (this.ended || this.waiting) this.#clock = Math.min(this.#clock, next?.due ?? this.#lap.end);
    if (this.frame !== before) this.#notify("frame");
    if (this.ended) this.#notify("ended");
    else if (this.waiting) this.#notify("waiting");
    this.#pump();
  }

  #tick() {
    this.#cancelTick();
    const now = performance.now();
    const ready = this.frame && !this.seeking;
    if (this.#running && ready && !this.waiting) {
      this.#advance((now - this.#tickedAt) / 1000);
    } else if (this.#running && ready && (this.#queue.length >= RESUME_AHEAD || !this.#pumping)) {
      this.waiting = false;
      this.#notify("playing");
    }
    this.#tickedAt = now;
    if (this.#closed) return;
    this.#sound.follow(this.#running && !this.waiting ? this.#clock : null, this.rate);
    this.#cancelTick();
    if (!this.#running) return;
    const animation = requestAnimationFrame(() => this.#tick());
    const timer = setTimeout(() => this.#tick(), HIDDEN_TICK);
    this.#cancelTick = () => {
      cancelAnimationFrame(animation);
      clearTimeout(timer);
    };
  }
}
