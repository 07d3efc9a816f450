// A server for trying the player on localhost, with ranges and cross-origin isolation.
// Usage: node serve.js FOLDER PORT [PAGE]
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join, normalize } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";

/** @import { IncomingMessage, ServerResponse } from "node:http" */

/** @type {Record<string, string>} */
const TYPES = {
  ".css": "text/css",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

export const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

/**
 * @param {string} folder
 * @param {IncomingMessage} request
 * @param {ServerResponse} response
 * @returns {Promise<void>}
 */
export async function sendFile(folder, request, response) {
  try {
    const name = decodeURIComponent(new URL(request.url ?? "", "http://localhost").pathname);
    const path = join(folder, normalize(name === "/" ? "/index.html" : name));
    const file = await stat(path);
    if (!file.isFile()) throw new Error("not a file");
    const range = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? "");
    const start = Number(range?.[1] ?? 0);
    const end = Math.min(Number(range?.[2] || Infinity), file.size - 1);
    if (range && start > end) {
      response.writeHead(416, { "Content-Range": `bytes */${file.size}` }).end();
      return;
    }
    response.writeHead(range ? 206 : 200, {
      "Content-Type": TYPES[extname(path)] ?? "application/octet-stream",
      "Content-Length": end + 1 - start,
      "Accept-Ranges": "bytes",
      "Cache-Control": "no-cache",
      ...(range && { "Content-Range": `bytes ${start}-${end}/${file.size}` }),
    });
    if (request.method === "HEAD" || start > end) response.end();
    else await pipeline(createReadStream(path, { start, end }), response);
  } catch {
    if (!response.headersSent) response.writeHead(404).end();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [folder, port, page = ""] = process.argv.slice(2);
  createServer((request, response) => {
    for (const [name, value] of Object.entries(ISOLATION)) response.setHeader(name, value);
    sendFile(folder, request, response);
  })
    .on("error", (error) => {
      console.error(`serve.js: ${error.message}; choose another port with WEB_PORT=N`);
      process.exitCode = 1;
    })
    .listen(Number(port), "127.0.0.1", () =>
      console.log(`Open http://localhost:${port}/${page}\nCtrl+C stops the server.`),
    );
}
