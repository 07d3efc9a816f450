// Where a stream's bytes come from: a server, a file, or memory.
import { MvdError } from "./errors.js";

/** @import { Input } from "./api.js" */

/**
 * @typedef {object} Reply
 * @property {number | null} size of the stream. Null if the source cannot give a range, and sends
 *   the whole stream from its start.
 * @property {AsyncIterable<Uint8Array> | Iterable<Uint8Array>} chunks
 *
 * @typedef {(start: number, end: number, signal: AbortSignal) => Promise<Reply>} Source
 */

export const IN_NODE =
  typeof process === "object" && Boolean(process.versions?.node) && !("location" in globalThis);

/** @returns {Promise<typeof import("node:fs/promises")>} */
export function nodeFiles() {
  const name = "node:fs/promises"; // in a variable, so that bundlers leave it alone
  return import(/* webpackIgnore: true */ /* @vite-ignore */ name);
}

/**
 * Not every browser can iterate over a body.
 * @param {Response} response
 * @returns {AsyncGenerator<Uint8Array>}
 */
async function* chunksOf(response) {
  const reader = response.body?.getReader();
  for (let next; reader && !(next = await reader.read()).done;) yield next.value;
}

/**
 * @param {string} url
 * @returns {Source}
 */
function httpSource(url) {
  /** @type {string | null | undefined} */
  let version;
  /** @type {number | undefined} */
  let size;

  /**
   * Another origin hides Content-Range unless its server exposes it, but not Content-Length.
   * @param {AbortSignal} signal
   * @returns {Promise<number>}
   */
  async function askSize(signal) {
    const response = await fetch(url, { method: "HEAD", signal });
    const length = response.ok && response.headers.get("Content-Length");
    if (!length) throw new MvdError("network", "the server does not tell the file's size");
    return Number(length);
  }

  return async (start, end, signal) => {
    const response = await fetch(url, { headers: { Range: `bytes=${start}-${end - 1}` }, signal });
    if (response.status === 416 && start === 0) return { size: 0, chunks: [] };
    if (!response.ok) {
      const kind = [404, 410].includes(response.status) ? "missing" : "network";
      throw new MvdError(
        kind,
        `the server answered ${response.status} ${response.statusText}`.trim(),
      );
    }
    const tag = response.headers.get("ETag") ?? response.headers.get("Last-Modified");
    version ??= tag;
    if (tag && tag !== version) throw new MvdError("network", "the file has changed on the server");
    if (response.status !== 206) return { size: null, chunks: chunksOf(response) };
    const range = /^bytes (\d+)-\d+\/(\d+)$/.exec(response.headers.get("Content-Range") ?? "");
    if (range && Number(range[1]) !== start)
      throw new MvdError("network", "the server sent another range");
    size ??= range ? Number(range[2]) : await askSize(signal);
    return { size, chunks: chunksOf(response) };
  };
}

/**
 * @param {string | URL} path
 * @returns {Source}
 */
function fileSource(path) {
  return async (start, end) => {
    const file = await (
      await nodeFiles()
    )
      .open(path)
      .catch((/** @type {NodeJS.ErrnoException} */ error) => {
        throw error.code === "ENOENT" ? new MvdError("missing", "there is no such file") : error;
      });
    try {
      const { buffer, bytesRead } = await file.read(
        new Uint8Array(end - start),
        0,
        end - start,
        start,
      );
      return { size: (await file.stat()).size, chunks: [buffer.subarray(0, bytesRead)] };
    } finally {
      await file.close();
    }
  };
}

/**
 * @param {Input} input
 * @returns {Source}
 */
export function sourceOf(input) {
  if (typeof input === "string" || input instanceof URL)
    return IN_NODE && !/^https?:/i.test(String(input))
      ? fileSource(input)
      : httpSource(String(input));
  if (input instanceof Blob)
    return async (start, end) => ({
      size: input.size,
      chunks: [new Uint8Array(await input.slice(start, end).arrayBuffer())],
    });
  const bytes = input instanceof ArrayBuffer ? new Uint8Array(input) : input;
  if (!(bytes instanceof Uint8Array))
    throw new MvdError("usage", "the input is not a URL, a Blob or bytes");
  return async (start, end) => ({ size: bytes.length, chunks: [bytes.subarray(start, end)] });
}
