// The decoder, in the caller's thread.
import { ByteCache } from "./byte-cache.js";
import { closedError, MvdError } from "./errors.js";
import { Native } from "./native.js";
import { Session } from "./session.js";
import { sourceOf } from "./sources.js";

/** @import { Decoder, Extent, Frame, Input, Options, Selection } from "./api.js" */

const MAX_THREADS = 8;
const MAX_VIEWS = 256;
const MAX_MEMORY = 1536; // MiB, of the 2048 that the module can address
const MAX_JUNK = 1 << 24; // bytes before the first key packet
const TIME_SLACK = 1e-6; // seconds; a frame's own time, rounded, still finds that frame

/**
 * @param {Options} options
 * @returns {Record<string, number>} the library's options that both sessions share
 */
function limitsOf({ maxMemory = MAX_MEMORY }) {
  return { "max-memory": maxMemory, "max-views": MAX_VIEWS };
}

/** Runs jobs one after another. */
class Turns {
  /** @type {Promise<unknown>} */
  #last = Promise.resolve();

  /**
   * @template T
   * @param {() => Promise<T>} job
   * @returns {Promise<T>}
   */
  take(job) {
    const result = this.#last.then(job);
    this.#last = result.catch(() => null);
    return result;
  }
}

/**
 * @param {Session} session
 * @param {Frame | null} origin
 * @param {Options["onDamage"]} onDamage
 * @returns {Promise<Frame | null>}
 */
async function receivePastDamage(session, origin, onDamage) {
  for (;;) {
    try {
      return await session.receive(origin);
    } catch (error) {
      if (!onDamage || !(error instanceof MvdError) || error.kind !== "damaged") throw error;
      onDamage(error);
    }
  }
}

/**
 * @param {Session} scout
 * @param {ByteCache} cache
 * @returns {Promise<Frame>} without pictures
 */
async function firstFrame(scout, cache) {
  const sync = new Uint8Array(4);
  await cache.load(0, sync.length);
  cache.copy(0, sync);
  const beginsWell = new TextDecoder().decode(sync.subarray(1)) === "MVD";
  /** @type {MvdError[]} */
  const damage = [];
  scout.limit = beginsWell ? Infinity : MAX_JUNK;
  const frame = await receivePastDamage(scout, null, (error) => damage.push(error));
  scout.limit = Infinity;
  if (frame) return frame;
  if (beginsWell && damage.length > 0) throw damage[0];
  throw new MvdError("format", cache.size ? "the file is of another format" : "the file is empty");
}

/** @implements {Decoder} */
export class LocalDecoder {
  #native;
  #cache;
  #options;
  #first;
  /** It reads only headers, to find times and the end without disturbing the pictures' session. */
  #scout;
  #scoutTurns = new Turns();
  #session;
  #turns = new Turns();
  /** The number of the frame that comes next; null until something is read or sought.
   * @type {number | null} */
  #next = null;
  /** @type {Promise<Extent> | null} */
  #extent = null;

  /**
   * @param {Native} native
   * @param {ByteCache} cache
   * @param {Session} scout
   * @param {Frame} first
   * @param {Options} options
   */
  constructor(native, cache, scout, first, options) {
    this.#native = native;
    this.#cache = cache;
    this.#scout = scout;
    this.#first = first;
    this.#options = options;
    this.rig = first.rig;
    this.threads = native.threads;
    this.ranged = cache.ranged;
    this.#session = this.#startSession(options);
  }

  /**
   * @param {Input} input
   * @param {Options} options
   * @returns {Promise<LocalDecoder>}
   */
  static async open(input, options) {
    const cache = new ByteCache(sourceOf(input));
    options.signal?.addEventListener("abort", () => cache.close());
    cache.readAhead(0, 0);
    const native = await Native.load(
      options.threads || Math.min(globalThis.navigator?.hardwareConcurrency ?? 1, MAX_THREADS),
    );
    try {
      const settings = { ...limitsOf(options), "headers-only": 1, "threads": 1 };
      const scout = new Session(native, cache, settings, null);
      const decoder = new LocalDecoder(
        native,
        cache,
        scout,
        await firstFrame(scout, cache),
        options,
      );
      if (options.signal?.aborted) throw closedError();
      options.signal?.addEventListener("abort", () => decoder.close());
      return decoder;
    } catch (error) {
      cache.close();
      native.close();
      throw error;
    }
  }

  /** @type {Decoder["read"]} */
  read() {
    return this.#turns.take(async () => {
      const frame = await receivePastDamage(this.#session, this.#first, this.#options.onDamage);
      if (frame) this.#next = frame.number + 1;
      this.#session.readAhead();
      return frame;
    });
  }

  /** @type {Decoder["seek"]} */
  seek(target) {
    return this.#turns.take(async () => {
      if ("frame" in target ? !Number.isSafeInteger(target.frame) : !Number.isFinite(target.time))
        throw new MvdError("usage", "a seek needs a whole frame number or a finite time");
      const number = "frame" in target ? target.frame : await this.#frameAt(target.time);
      await this.#session.seek("frame", BigInt(number));
      this.#next = number;
    });
  }

  /** @type {Decoder["select"]} */
  select(selection) {
    return this.#turns.take(async () => {
      this.#session.close(); // first, so that its threads are free
      this.#session = this.#startSession(selection);
      if (this.#next !== null) await this.#session.seek("frame", BigInt(this.#next));
    });
  }

  /** @type {Decoder["extent"]} */
  extent() {
    this.#extent ??= this.#scoutTurns
      .take(async () => {
        const end = await this.#scout.length();
        const last = (await this.#scoutAt("frame", BigInt(end - 1))) ?? this.#first;
        const seconds = last.time + (end - last.number) / last.rig.frameRate;
        return { first: this.#first.number, end, duration: Number(seconds.toFixed(9)) };
      })
      .catch((error) => {
        this.#extent = null;
        throw error;
      });
    return this.#extent;
  }

  close() {
    this.#cache.close();
    this.#session.close();
    this.#scout.close();
    this.#native.close();
  }

  /** @returns {AsyncGenerator<Frame>} */
  async *[Symbol.asyncIterator]() {
    for (let frame; (frame = await this.read());) yield frame;
  }

  /**
   * @param {Selection} selection
   * @returns {Session}
   */
  #startSession({ views, layers }) {
    const settings = {
      ...limitsOf(this.#options),
      view: views?.join(","),
      layers,
      threads: this.threads,
    };
    return new Session(this.#native, this.#cache, settings, this.rig);
  }

  /**
   * @param {"frame" | "timestamp"} unit
   * @param {bigint} target
   * @returns {Promise<Frame | null>} the first at or after the target, without pictures
   */
  async #scoutAt(unit, target) {
    await this.#scout.seek(unit, target);
    return receivePastDamage(this.#scout, this.#first, () => null);
  }

  /**
   * The number of the last frame that is not later than `time`.
   * @param {number} time
   * @returns {Promise<number>}
   */
  async #frameAt(time) {
    const { number: first, timestamp, rig } = this.#first;
    if (time <= 0) return first;
    const { end, duration } = await this.extent();
    if (time >= duration) return end - 1;
    /** @type {(frame: Frame | null) => boolean} */
    const isLater = (frame) => !frame || frame.time > time + TIME_SLACK;
    return this.#scoutTurns.take(async () => {
      const ticks = Math.floor(((time + TIME_SLACK) * rig.timeBase[1]) / rig.timeBase[0]);
      const after = await this.#scoutAt("timestamp", timestamp + BigInt(ticks + 1));
      if (after && String(after.rig.timeBase) === String(rig.timeBase))
        return Math.max(after.number - 1, first);
      // It lies in the last frame, or joined streams have changed the time base.
      if (!isLater(await this.#scoutAt("frame", BigInt(end - 1)))) return end - 1;
      let [low, high] = [first, end - 1];
      while (high - low > 1) {
        const middle = Math.floor((low + high) / 2);
        if (isLater(await this.#scoutAt("frame", BigInt(middle)))) high = middle;
        else low = middle;
      }
      return low;
    });
  }
}
