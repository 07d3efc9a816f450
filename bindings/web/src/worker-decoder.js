// The decoder, in a worker of its own.
import { closedError, MvdError } from "./errors.js";

/** @import { Decoder, Extent, Frame, Input, Options, Rig } from "./api.js" */

/** @returns {Worker} */
function startWorker() {
  // Bundlers look for exactly this expression.
  if (new URL(import.meta.url).origin === location.origin)
    return new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  // A worker's script must be of the page's origin, but may import from another.
  const script = `import ${JSON.stringify(new URL("./worker.js", import.meta.url))};`;
  const url = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  const worker = new Worker(url, { type: "module" });
  worker.addEventListener("message", () => URL.revokeObjectURL(url), { once: true });
  return worker;
}

/** @implements {Decoder} */
export class WorkerDecoder {
  /** @type {Rig} */
  rig = /** @type {never} */ (null);
  threads = 1;
  ranged = true;

  #worker = startWorker();
  /** @type {Map<number, { resolve: (value: unknown) => void, reject: (error: MvdError) => void }>} */
  #pending = new Map();
  #calls = 0;
  /** @type {MvdError | null} */
  #ended = null;
  /** @type {Rig | null} */
  #latestRig = null;

  /** @param {Options["onDamage"]} onDamage */
  constructor(onDamage) {
    this.#worker.onmessage = ({ data: { id, value, error, damage } }) => {
      if (damage) onDamage?.(new MvdError("damaged", damage));
      else if (error) this.#pending.get(id)?.reject(new MvdError(error.kind, error.message));
      else this.#pending.get(id)?.resolve(value);
      this.#pending.delete(id);
    };
    this.#worker.onerror = (event) =>
      this.#end(new MvdError("browser", event.message || "the decoder's worker did not start"));
  }

  /**
   * @param {Input} input
   * @param {Options} options
   * @returns {Promise<WorkerDecoder>}
   */
  static async open(input, { onDamage, signal, ...options }) {
    if (signal?.aborted) throw closedError();
    if (typeof input === "string" || input instanceof URL) {
      try {
        input = new URL(input, document.baseURI).href;
      } catch {
        throw new MvdError("missing", "that is not a URL");
      }
    }
    const decoder = new WorkerDecoder(onDamage);
    signal?.addEventListener("abort", () => decoder.close());
    try {
      return Object.assign(
        decoder,
        await decoder.#call("open", { input, options, allowsDamage: Boolean(onDamage) }),
      );
    } catch (error) {
      decoder.close();
      throw error;
    }
  }

  /** @type {Decoder["read"]} */
  async read() {
    const frame = /** @type {Frame | null} */ (await this.#call("read"));
    if (frame) this.#latestRig = frame.rig ??= this.#latestRig ?? this.rig;
    return frame;
  }

  /** @type {Decoder["seek"]} */
  async seek(target) {
    await this.#call("seek", target);
  }

  /** @type {Decoder["select"]} */
  async select(selection) {
    await this.#call("select", selection);
  }

  /** @type {Decoder["extent"]} */
  extent() {
    return /** @type {Promise<Extent>} */ (this.#call("extent"));
  }

  close() {
    this.#end(closedError());
  }

  /** @returns {AsyncGenerator<Frame>} */
  async *[Symbol.asyncIterator]() {
    for (let frame; (frame = await this.read());) yield frame;
  }

  /**
   * @param {string} call
   * @param {unknown} [argument]
   * @returns {Promise<unknown>}
   */
  #call(call, argument) {
    return new Promise((resolve, reject) => {
      if (this.#ended) return reject(this.#ended);
      this.#pending.set(++this.#calls, { resolve, reject });
      this.#worker.postMessage({ id: this.#calls, call, argument });
    });
  }

  /** @param {MvdError} cause */
  #end(cause) {
    this.#ended ??= cause;
    this.#worker.terminate();
    for (const { reject } of this.#pending.values()) reject(cause);
    this.#pending.clear();
  }
}
