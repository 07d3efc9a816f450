// The half of <mvd-video> that behaves like <video>: loading, time, sound, and their events.
import { asMvdError } from "./errors.js";
import { clamp } from "./geometry.js";
import { open } from "./mvd.js";
import { Playback } from "./playback.js";
import { canDecode } from "./sound-decoder.js";
import { Sound } from "./sound.js";

/** @import { Decoder, ErrorKind, Frame, MvdError, Rig } from "./api.js" */
/** @import { PlaybackEvent } from "./playback.js" */

const [HAVE_NOTHING, HAVE_METADATA, HAVE_CURRENT_DATA, HAVE_ENOUGH_DATA] = [0, 1, 2, 4];
const [MIN_RATE, MAX_RATE] = [1 / 16, 16];
const TIME_UPDATE_INTERVAL = 200; // ms
/** MediaError's; for the other kinds it is 4, "not supported". @type {Partial<Record<ErrorKind, number>>} */
const ERROR_CODES = { network: 2, damaged: 3 };

/** So that a server may import the module, though it defines nothing there. */
const Base = globalThis.HTMLElement ?? class {};

/**
 * @param {number} start
 * @param {number} end
 * @returns {TimeRanges} empty unless start < end
 */
function timeRanges(start, end) {
  const length = start < end ? 1 : 0;
  /** @type {(time: number) => (index: number) => number} */
  const giving = (time) => (index) => {
    if (index >= length) throw new DOMException("There is no such range.", "IndexSizeError");
    return time;
  };
  return /** @type {TimeRanges} */ ({ length, start: giving(start), end: giving(end) });
}

export class MediaElement extends Base {
  /** @protected @type {Playback | null} */
  playback = null;
  /** @protected */
  sound = new Sound();

  /** The load in progress, or the one that plays. @type {AbortController | null} */
  #loading = null;
  /** @type {Blob | null} */
  #blob = null;
  /** @type {Rig | null} */
  #rig = null;
  /** @type {(MvdError & { code: number }) | null} */
  #error = null;
  #paused = true;
  #rate = 1;
  #volume = 1;
  /** Null while the attribute decides. @type {boolean | null} */
  #muted = null;
  #startTime = 0;
  #started = false;
  #timeUpdatedAt = 0;
  /** @type {{ resolve: () => void, reject: (error: DOMException) => void }[]} */
  #playPromises = [];

  get src() {
    return this.#url("src");
  }

  set src(url) {
    this.setAttribute("src", url);
  }

  get poster() {
    return this.#url("poster");
  }

  set poster(url) {
    this.setAttribute("poster", url);
  }

  get srcObject() {
    return this.#blob;
  }

  set srcObject(blob) {
    this.#blob = blob;
    this.load();
  }

  get currentSrc() {
    return this.#blob ? "" : this.src;
  }

  get autoplay() {
    return this.hasAttribute("autoplay");
  }

  set autoplay(on) {
    this.toggleAttribute("autoplay", Boolean(on));
  }

  get controls() {
    return this.hasAttribute("controls");
  }

  set controls(on) {
    this.toggleAttribute("controls", Boolean(on));
  }

  get loop() {
    return this.hasAttribute("loop");
  }

  set loop(on) {
    this.toggleAttribute("loop", Boolean(on));
  }

  get muted() {
    return this.#muted ?? this.hasAttribute("muted");
  }

  set muted(on) {
    if (Boolean(on) === this.muted) return;
    this.#muted = Boolean(on);
    this.#changeVolume();
  }

  get volume() {
    return this.#volume;
  }

  set volume(volume) {
    if (!(volume >= 0 && volume <= 1))
      throw new DOMException("The volume is from 0 to 1.", "IndexSizeError");
    this.#volume = Number(volume);
    this.#changeVolume();
  }

  get playbackRate() {
    return this.#rate;
  }

  set playbackRate(rate) {
    if (!(rate >= MIN_RATE && rate <= MAX_RATE))
      throw new DOMException("The rate is from 1/16 to 16.", "NotSupportedError");
    this.#rate = Number(rate);
    if (this.playback) this.playback.rate = this.#rate;
    this.emit("ratechange");
  }

  get currentTime() {
    if (this.ended && this.duration) return this.duration;
    return Math.min(this.playback?.time ?? this.#startTime, this.duration || Infinity);
  }

  set currentTime(time) {
    if (!Number.isFinite(Number(time))) throw new TypeError("The time is not a finite number.");
    this.#startTime = clamp(time, 0, this.duration || Infinity);
    if (!this.playback) return;
    this.playback.seek({ time: this.#startTime });
    this.emit("seeking");
  }

  get duration() {
    return this.playback?.extent?.duration ?? NaN;
  }

  get paused() {
    return this.#paused;
  }

  get ended() {
    return this.playback?.ended ?? false;
  }

  get seeking() {
    return this.playback?.seeking ?? false;
  }

  get readyState() {
    if (!this.playback) return HAVE_NOTHING;
    if (!this.playback.frame || this.seeking) return HAVE_METADATA;
    return this.playback.waiting && !this.#paused ? HAVE_CURRENT_DATA : HAVE_ENOUGH_DATA;
  }

  get buffered() {
    return timeRanges(this.frame?.time ?? 0, this.seeking ? 0 : (this.playback?.decodedTo ?? 0));
  }

  get seekable() {
    return timeRanges(0, this.duration);
  }

  get error() {
    return this.#error;
  }

  /** @returns {Rig | null} */
  get rig() {
    return this.frame?.rig ?? this.#rig;
  }

  /** @returns {Frame | null} */
  get frame() {
    return this.playback?.frame ?? null;
  }

  load() {
    this.unload();
    const input = this.#blob ?? this.getAttribute("src");
    if (!input) return;
    const { signal } = (this.#loading = new AbortController());
    // Later, so that the caller can add listeners and set attributes first.
    queueMicrotask(() =>
      this.#open(input, signal).catch((error) => signal.aborted || this.fail(error)),
    );
  }

  /** @returns {Promise<void>} */
  play() {
    if (!this.#loading && !this.#error) this.load();
    if (!this.#loading)
      return Promise.reject(
        new DOMException(this.#error?.message ?? "There is no source.", "NotSupportedError"),
      );
    if (this.ended) this.currentTime = 0;
    this.sound.wake();
    if (!this.#paused && this.readyState === HAVE_ENOUGH_DATA) return Promise.resolve();
    /** @type {Promise<void>} */
    const playing = new Promise((resolve, reject) => this.#playPromises.push({ resolve, reject }));
    if (this.#paused) {
      this.#paused = false;
      this.emit("play");
    }
    this.playback?.setRunning(!this.#paused);
    return playing;
  }

  pause() {
    if (this.#paused) return;
    this.#stop("AbortError", "Playing was paused.");
    this.emit("timeupdate");
    this.emit("pause");
  }

  /** @param {number} frames */
  step(frames) {
    this.pause();
    if (this.playback?.step(Math.trunc(frames) || 0)) this.emit("seeking");
  }

  /** @protected */
  get loading() {
    return this.#loading !== null;
  }

  /**
   * @protected
   * @param {string} type
   * @param {unknown} [detail]
   */
  emit(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }

  /**
   * Throws if the pictures could not be shown.
   * @protected
   */
  prepare() {}

  /** @protected */
  unload() {
    const wasUsed = this.#loading || this.#error;
    this.#stop("AbortError", "Another load began.");
    this.#close();
    this.playback = this.#rig = this.#error = null;
    this.#started = false;
    if (!wasUsed) return;
    this.#startTime = 0;
    this.emit("emptied");
  }

  /**
   * @protected
   * @param {unknown} cause
   */
  fail(cause) {
    const error = asMvdError(cause, "browser");
    this.#error = Object.assign(error, { code: ERROR_CODES[error.kind] ?? 4 });
    this.#stop("NotSupportedError", error.message);
    this.#close();
    this.emit("error");
  }

  /**
   * @param {string} attribute
   * @returns {string}
   */
  #url(attribute) {
    const url = this.getAttribute(attribute);
    try {
      return url ? new URL(url, document.baseURI).href : "";
    } catch {
      return url ?? "";
    }
  }

  #changeVolume() {
    this.sound.setLevel(this.muted ? 0 : this.#volume);
    this.emit("volumechange");
  }

  /**
   * @param {string} name of the exception that promises of play() get
   * @param {string} reason
   */
  #stop(name, reason) {
    this.#paused = true;
    this.playback?.setRunning(false);
    for (const { reject } of this.#playPromises.splice(0)) reject(new DOMException(reason, name));
  }

  #close() {
    this.playback?.close();
    this.#loading?.abort();
    this.#loading = null;
    this.sound.setTrack(null);
  }

  /**
   * @param {string | Blob} input
   * @param {AbortSignal} signal
   * @returns {Promise<void>}
   */
  async #open(input, signal) {
    if (signal.aborted) return;
    this.emit("loadstart");
    this.prepare();
    const decoder = await open(input, { signal, onDamage: (error) => this.emit("damage", error) });
    const tracks = decoder.rig.tracks.filter(({ kind }) => kind === "sound");
    const playable = await Promise.all(tracks.map(canDecode));
    if (signal.aborted) return;
    this.sound.setTrack(tracks[playable.indexOf(true)] ?? null);
    this.#start(decoder);
  }

  /** @param {Decoder} decoder */
  #start(decoder) {
    this.#rig = decoder.rig;
    this.playback = new Playback(
      decoder,
      this.sound,
      (event) => this.#pass(event),
      (error) => this.fail(error),
    );
    this.playback.rate = this.#rate;
    this.playback.setLoop(this.loop);
    this.sound.setLevel(this.muted ? 0 : this.#volume);
    if (this.#startTime > 0) this.playback.seek({ time: this.#startTime });
    if (this.autoplay || !this.#paused) this.play().catch(() => null);
    this.emit("loadedmetadata");
  }

  /** @param {PlaybackEvent} event */
  #pass(event) {
    if (event === "ended") this.pause();
    if (event === "playing") for (const { resolve } of this.#playPromises.splice(0)) resolve();
    if (event === "frame" && !this.#started) {
      this.#started = true;
      for (const type of ["loadeddata", "canplay", "canplaythrough"]) this.emit(type);
    }
    const now = performance.now();
    if (
      event === "seeked" ||
      (event === "frame" && (this.#paused || now - this.#timeUpdatedAt > TIME_UPDATE_INTERVAL))
    ) {
      this.#timeUpdatedAt = now;
      this.emit("timeupdate");
    }
    this.emit(event);
  }
}
