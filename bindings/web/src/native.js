// An instance of the WebAssembly module, with its memory.
import { asMvdError, MvdError } from "./errors.js";
import { IN_NODE, nodeFiles } from "./sources.js";

/**
 * The library's public calls, and those of wasm/. Pointers are numbers.
 * @typedef {object} Exports
 * @property {(size: number) => number} _malloc
 * @property {(memory: number) => void} _free
 * @property {() => number} _mvd_decoder_create
 * @property {(slot: number) => void} _mvd_decoder_free
 * @property {(decoder: number, name: number, value: number) => number} _mvd_decoder_set
 * @property {(decoder: number, slot: number) => number} _mvd_decoder_receive
 * @property {(decoder: number, unit: number, target: bigint) => number} _mvd_decoder_seek
 * @property {(decoder: number, slot: number) => number} _mvd_decoder_length
 * @property {(decoder: number) => number} _mvd_decoder_message
 * @property {(slot: number) => void} _mvd_instant_free
 * @property {(decoder: number, slot: number) => number} _web_attach
 * @property {(instant: number) => number} _web_describe_rig
 * @property {(instant: number) => number} _web_describe_instant
 * @property {{ terminateAllThreads(): void }} [PThread]
 *
 * @typedef {object} Bytes what the library reads; see wasm/web_source.c
 * @property {(position: number, target: Uint8Array) => number} read
 * @property {() => number} size
 */

const PAGES = { initial: 256, maximum: 32768 }; // 16 MiB and 2 GiB, as rules.mk links them

const BUILDS = {
  single: {
    // @ts-expect-error: Emscripten writes this file
    glue: () => import("./wasm/mvd-single.js"),
    url: new URL("./wasm/mvd-single.wasm", import.meta.url),
  },
  threads: {
    // @ts-expect-error: Emscripten writes this file
    glue: () => import("./wasm/mvd-threads.js"),
    url: new URL("./wasm/mvd-threads.wasm", import.meta.url),
  },
};

/** @type {Map<URL, WebAssembly.Module>} */
const compiled = new Map();

/**
 * @param {URL} url
 * @returns {Promise<WebAssembly.Module>}
 */
async function compile(url) {
  if (IN_NODE) return WebAssembly.compile(await (await nodeFiles()).readFile(url));
  const response = await fetch(url).catch((error) => Promise.reject(asMvdError(error, "network")));
  if (!response.ok) throw new MvdError("network", `${url} gave the status ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

/** @returns {MvdError} */
export function memoryError() {
  return new MvdError("limit", "out of memory");
}

export class Native {
  /** Whose bytes the call in progress reads. @type {Bytes | null} */
  bytes = null;
  /** @type {Exports} */
  calls = /** @type {never} */ (null);
  #memory;

  /** @param {number} threads */
  constructor(threads) {
    this.threads = threads;
    this.#memory = new WebAssembly.Memory({ ...PAGES, shared: threads > 1 });
  }

  /**
   * Takes one thread where more cannot be had.
   * @param {number} threads
   * @returns {Promise<Native>}
   */
  static async load(threads) {
    const mayShare = globalThis.crossOriginIsolated && typeof Worker === "function";
    if (threads > 1 && mayShare && new URL(import.meta.url).origin === location.origin) {
      try {
        return await new Native(threads).#instantiate(BUILDS.threads);
      } catch {
        // Phones may refuse to set shared memory aside.
      }
    }
    try {
      return await new Native(1).#instantiate(BUILDS.single);
    } catch (error) {
      throw asMvdError(error, "browser");
    }
  }

  /**
   * @param {typeof BUILDS.single} build
   * @returns {Promise<this>}
   */
  async #instantiate({ glue, url }) {
    const [{ default: create }, module] = await Promise.all([
      glue(),
      compiled.get(url) ?? compile(url),
    ]);
    compiled.set(url, module);
    this.calls = await new Promise((resolve, reject) => {
      create({
        wasmMemory: this.#memory,
        workers: this.threads - 1,
        /** @type {(imports: WebAssembly.Imports, done: Function) => object} */
        instantiateWasm(imports, done) {
          WebAssembly.instantiate(module, imports)
            .then((instance) => done(instance, module))
            .catch(reject);
          return {};
        },
        /** @type {(position: number, address: number, size: number) => number} */
        readBytes: (position, address, size) =>
          this.bytes?.read(position, this.heap(address, size)) ?? -1,
        streamSize: () => this.bytes?.size() ?? -1,
      }).then(resolve, reject);
    });
    return this;
  }

  /**
   * A view of the memory, valid until the next call into the module.
   * @param {number} address
   * @param {number} [size]
   * @returns {Uint8Array}
   */
  heap(address, size) {
    return new Uint8Array(this.#memory.buffer, address, size);
  }

  /** @returns {DataView} valid until the next call into the module */
  get words() {
    return new DataView(this.#memory.buffer);
  }

  /**
   * @param {number} size
   * @returns {number}
   */
  allocate(size) {
    const address = this.calls._malloc(size);
    if (!address) throw memoryError();
    return address;
  }

  /**
   * @param {number} address
   * @returns {string}
   */
  readText(address) {
    const bytes = this.heap(address);
    return new TextDecoder().decode(bytes.slice(0, bytes.indexOf(0)));
  }

  /**
   * @param {string} text
   * @returns {number} the address of a copy, which the caller frees
   */
  writeText(text) {
    const bytes = new TextEncoder().encode(`${text}\0`);
    const address = this.allocate(bytes.length);
    this.heap(address).set(bytes);
    return address;
  }

  close() {
    if (this.threads > 1) this.calls.PThread?.terminateAllThreads();
  }
}
