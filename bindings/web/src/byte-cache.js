// The parts of a stream that have arrived. The decoder copies from it without waiting.
import { asMvdError, closedError, MvdError } from "./errors.js";

/** @import { Source } from "./sources.js" */

const BLOCK = 1 << 15;
const MAX_BLOCKS = 2048; // 64 MiB
const MIN_REQUEST = 1 << 16;
const MAX_REQUEST = 1 << 20;
const RETRY_DELAYS = [200, 1000]; // ms

/** @typedef {{ position: number, end: number, failure?: MvdError }} Download */

export class ByteCache {
  /** Null until it is known. @type {number | null} */
  size = null;
  /** False once the source has answered with the whole stream, all of which is then kept. */
  ranged = true;
  /** While this is above 0, nothing is dropped. */
  holds = 0;

  #source;
  #abort = new AbortController();
  /** Each is filled from its start. The least recently used comes first.
   * @type {Map<number, { bytes: Uint8Array, filled: number }>} */
  #blocks = new Map();
  /** @type {Set<Download>} */
  #downloads = new Set();
  /** @type {(() => void)[]} */
  #waiting = [];

  /** @param {Source} source */
  constructor(source) {
    this.#source = source;
  }

  /**
   * Copies some bytes from `position` on.
   * @param {number} position
   * @param {Uint8Array} target
   * @returns {number} their count; 0 at the end of the stream, and -1 if they have not arrived
   */
  copy(position, target) {
    if (this.size !== null && position >= this.size) return 0;
    const index = Math.floor(position / BLOCK);
    const block = this.#blocks.get(index);
    const bytes = block?.bytes.subarray(position % BLOCK, block.filled).subarray(0, target.length);
    if (!block || !bytes?.length) return -1;
    target.set(bytes);
    this.#blocks.delete(index);
    this.#blocks.set(index, block);
    return bytes.length;
  }

  /**
   * Waits until `count` bytes from `position` on have arrived, or all up to the stream's end.
   * @param {number} position
   * @param {number} count
   * @returns {Promise<void>}
   */
  async load(position, count) {
    const end = position + count;
    for (let failures = 0, gap; (gap = this.#firstGap(position, end)) !== null;) {
      if (this.#abort.signal.aborted) throw closedError();
      const download = this.#downloadOf(gap) ?? this.#start(gap, end - gap);
      await new Promise((resolve) => this.#waiting.push(() => resolve(null)));
      if (!download.failure) continue;
      const delay = RETRY_DELAYS[failures++];
      if (!delay || download.failure.kind !== "network") throw download.failure;
      await new Promise((resolve) => setTimeout(resolve, delay));
    }
  }

  /**
   * Waits until the size is known: after the first answer, or else after the last byte.
   * @returns {Promise<void>}
   */
  async loadSize() {
    for (let gap; this.size === null && (gap = this.#firstGap(0, Infinity)) !== null;)
      await this.load(gap, 1);
  }

  /**
   * Asks for what a reader at `position` will need next, the more the longer it has read on.
   * A failure here is left for load() to meet again.
   * @param {number} position
   * @param {number} streak the bytes that it has read in a row
   */
  readAhead(position, streak) {
    const count = Math.min(Math.max(2 * streak, MIN_REQUEST), 4 * MAX_REQUEST);
    const gap = this.#firstGap(position, position + count);
    if (gap !== null && this.ranged && !this.#downloadOf(gap)) this.#start(gap, count);
  }

  close() {
    this.#abort.abort();
    this.#blocks.clear();
    this.#wake();
  }

  /**
   * Where a download must begin so as to bring the first missing byte of a range.
   * @param {number} start
   * @param {number} end
   * @returns {number | null}
   */
  #firstGap(start, end) {
    const limit = Math.min(end, this.size ?? Infinity);
    for (let index = Math.floor(start / BLOCK); start < limit && index * BLOCK < limit; index++) {
      const filled = this.#blocks.get(index)?.filled ?? 0;
      if (filled < BLOCK && index * BLOCK + filled < limit) return index * BLOCK + filled;
    }
    return null;
  }

  /**
   * @param {number} position
   * @returns {Download | undefined}
   */
  #downloadOf(position) {
    return [...this.#downloads].find(
      (download) => download.position <= position && position < download.end,
    );
  }

  /**
   * @param {number} position
   * @param {number} wanted
   * @returns {Download}
   */
  #start(position, wanted) {
    const limit = position + Math.min(Math.max(wanted, MIN_REQUEST), MAX_REQUEST);
    let end = (Math.floor(position / BLOCK) + 1) * BLOCK;
    while (end < limit && !this.#blocks.has(end / BLOCK) && !this.#downloadOf(end)) end += BLOCK;
    /** @type {Download} */
    const download = { position, end: Math.min(end, this.size ?? Infinity) };
    this.#downloads.add(download);
    this.#run(download)
      .catch(
        (error) =>
          (download.failure = this.#abort.signal.aborted
            ? closedError()
            : asMvdError(error, "network")),
      )
      .finally(() => {
        this.#downloads.delete(download);
        this.#wake();
      });
    return download;
  }

  /**
   * @param {Download} download
   * @returns {Promise<void>}
   */
  async #run(download) {
    const { size, chunks } = await this.#source(
      download.position,
      download.end,
      this.#abort.signal,
    );
    const start = size === null ? 0 : download.position;
    if (size === null) {
      this.ranged = false;
      Object.assign(download, { position: 0, end: Infinity });
    } else {
      this.size ??= size;
    }
    for await (const chunk of chunks) {
      this.#store(download.position, chunk);
      download.position += chunk.length;
      this.#wake();
    }
    if (size === null) this.size = download.position;
    else if (download.position === start && start < (this.size ?? 0))
      throw new MvdError("network", `nothing could be read at byte ${start}`);
  }

  /**
   * @param {number} position
   * @param {Uint8Array} chunk
   */
  #store(position, chunk) {
    for (let done = 0; done < chunk.length;) {
      const index = Math.floor((position + done) / BLOCK);
      const offset = (position + done) % BLOCK;
      const part = chunk.subarray(done, done + BLOCK - offset);
      const block = this.#blocks.get(index) ?? { bytes: new Uint8Array(BLOCK), filled: 0 };
      done += part.length;
      if (offset > block.filled) continue; // the block's start was dropped meanwhile
      block.bytes.set(part, offset);
      block.filled = Math.max(block.filled, offset + part.length);
      this.#blocks.set(index, block);
    }
    for (const index of this.#blocks.keys()) {
      if (this.#blocks.size <= MAX_BLOCKS || this.holds > 0 || !this.ranged) break;
      this.#blocks.delete(index);
    }
  }

  #wake() {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}
