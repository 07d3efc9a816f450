// One MvdDecoder of the library, made asynchronous.
//
// The library reads through a callback that cannot wait. So a read of bytes that have not arrived
// fails, and the call that made it is repeated once they have, as mvd/decoder.h allows.
import { closedError, MvdError } from "./errors.js";
import { readFrame } from "./frames.js";
import { memoryError } from "./native.js";

/** @import { ErrorKind, Frame, Rig } from "./api.js" */
/** @import { ByteCache } from "./byte-cache.js" */
/** @import { Native } from "./native.js" */

// MvdResult and MvdSeekUnit
const END = 2;
const ERROR_IO = -7;
/** @type {Record<number, ErrorKind>} */
const KINDS = { [-1]: "limit", [-2]: "usage", [-4]: "damaged", [-5]: "unsupported", [-6]: "limit" };
const UNITS = { frame: 0, timestamp: 1 };

export class Session {
  /** Reading past this byte is refused. */
  limit = Infinity;

  #native;
  #cache;
  #decoder;
  /** The address of 16 bytes: a place for results, and the decoder's position. */
  #slot;
  /** @type {Rig | null} */
  #rig;
  /** The latest run of bytes read in a row. */
  #streak = { start: 0, end: 0 };
  /** What the latest read that failed was after. @type {number | "size"} */
  #missing = 0;

  /**
   * @param {Native} native
   * @param {ByteCache} cache
   * @param {Record<string, string | number | undefined>} options the library's
   * @param {Rig | null} rig one to hand out again if the stream's is the same
   */
  constructor(native, cache, options, rig) {
    const { calls } = native;
    this.#native = native;
    this.#cache = cache;
    this.#rig = rig;
    this.#slot = native.allocate(16);
    this.#decoder = calls._mvd_decoder_create();
    if (!this.#decoder) throw memoryError();
    try {
      const all = { "max-views": 256, ...options };
      for (const option of Object.entries(all).filter(([, value]) => value !== undefined)) {
        const [name, value] = option.map((text) => native.writeText(String(text)));
        const result = calls._mvd_decoder_set(this.#decoder, name, value);
        [name, value].forEach((text) => calls._free(text));
        this.#check(result);
      }
      this.#check(calls._web_attach(this.#decoder, this.#slot + 8));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /**
   * @param {Frame | null} origin from which times count
   * @returns {Promise<Frame | null>}
   */
  async receive(origin) {
    const { calls } = this.#native;
    if (
      (await this.#call(() => calls._mvd_decoder_receive(this.#decoder, this.#slot), false)) === END
    )
      return null;
    try {
      const frame = readFrame(
        this.#native,
        this.#native.words.getUint32(this.#slot, true),
        this.#rig,
        origin,
      );
      this.#rig = frame.rig;
      return frame;
    } finally {
      calls._mvd_instant_free(this.#slot);
    }
  }

  readAhead() {
    this.#cache.readAhead(this.#streak.end, this.#streak.end - this.#streak.start);
  }

  /**
   * @param {keyof typeof UNITS} unit
   * @param {bigint} target
   * @returns {Promise<void>}
   */
  async seek(unit, target) {
    await this.#call(
      () => this.#native.calls._mvd_decoder_seek(this.#decoder, UNITS[unit], target),
      true,
    );
  }

  /** @returns {Promise<number>} the number after that of the last frame */
  async length() {
    await this.#call(() => this.#native.calls._mvd_decoder_length(this.#decoder, this.#slot), true);
    return Number(this.#native.words.getBigInt64(this.#slot, true));
  }

  close() {
    if (!this.#decoder) return;
    this.#native.words.setUint32(this.#slot, this.#decoder, true);
    this.#native.calls._mvd_decoder_free(this.#slot);
    this.#native.calls._free(this.#slot);
    this.#decoder = 0;
  }

  /**
   * @param {number} position
   * @param {Uint8Array} target
   * @returns {number}
   */
  read(position, target) {
    const count = this.#cache.copy(position, target);
    if (count < 0) this.#missing = position;
    if (position !== this.#streak.end) this.#streak.start = position;
    this.#streak.end = position + Math.max(count, 0);
    return count;
  }

  /** @returns {number} */
  size() {
    if (this.#cache.size === null) this.#missing = "size";
    return this.#cache.size ?? -1;
  }

  /**
   * @param {() => number} call
   * @param {boolean} startsOver whether each attempt reads everything again. The cache must then
   *   keep it all, and a long scan waits for twice as much each time, so as not to be quadratic.
   * @returns {Promise<number>}
   */
  async #call(call, startsOver) {
    this.#cache.holds += Number(startsOver);
    try {
      for (;;) {
        if (!this.#decoder) throw closedError();
        this.#native.bytes = this;
        const result = call();
        if (result !== ERROR_IO) return this.#check(result);
        const streak = this.#streak.end - this.#streak.start;
        if (this.#missing === "size") await this.#cache.loadSize();
        else if (this.#missing > this.limit)
          throw new MvdError("format", "the file is of another format");
        else await this.#cache.load(this.#missing, startsOver ? streak + 1 : 1);
      }
    } finally {
      this.#cache.holds -= Number(startsOver);
    }
  }

  /**
   * @param {number} result
   * @returns {number}
   */
  #check(result) {
    if (result >= 0) return result;
    const message = this.#native.readText(this.#native.calls._mvd_decoder_message(this.#decoder));
    throw new MvdError(KINDS[result] ?? "damaged", message);
  }
}
