// What the tests share: the native programs, a scratch folder, and a server on localhost.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

import { ISOLATION, sendFile } from "../serve.js";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const BUILD = process.env.BUILD ?? join(ROOT, "build");
export const WEB = join(BUILD, "web");
export const SCRATCH = mkdtempSync(join(tmpdir(), "mvd-web-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true }));

/** Runs one of the project's programs in the scratch folder, and gives its output. */
export function mvd(program, words) {
  const options = { cwd: SCRATCH, maxBuffer: 1 << 30, stdio: "pipe" };
  return execFileSync(join(BUILD, program), words.split(" "), options);
}

export const load = (name) => readFileSync(join(SCRATCH, name));
export const save = (name, data) => writeFileSync(join(SCRATCH, name), data);

/** Encodes a rig whose files are in the scratch folder. */
export function encode(name, rig, options = "--qp 20") {
  save(`${name}.json`, JSON.stringify(rig));
  mvd("mvdenc", `${name}.json -o ${name}.mvd --preset realtime --quiet ${options}`);
}

export function seededBytes(count, seed) {
  return Uint8Array.from(
    { length: count },
    () => (seed = (Math.imul(seed, 1664525) + 1013904223) | 0) >>> 24,
  );
}

export function y4m(width, height, colours, frames) {
  const head = `YUV4MPEG2 W${width} H${height} F25:1 Ip A1:1 C${colours}\n`;
  const bodies = frames.flatMap((samples) => [
    Buffer.from("FRAME\n"),
    new Uint8Array(samples.buffer),
  ]);
  return Buffer.concat([Buffer.from(head), ...bodies]);
}

/** A long stream of noise, 128x96. The top rows of frame n have the grey level n. */
export function encodeCounter(name, frames) {
  const pictures = Array.from({ length: frames }, (_, n) =>
    seededBytes(128 * 96, n).fill(n, 0, 128 * 16),
  );
  save(`${name}.y4m`, y4m(128, 96, "mono XCOLORRANGE=FULL", pictures));
  encode(name, { views: [{ name: "counter", texture: `${name}.y4m` }] }, "--lossless --keyint 10");
}

/**
 * Serves the player, and under /media/ the scratch folder. `intercept` may answer a request for
 * media itself, and then returns true.
 */
export async function serve({ isolated = false, headers = {}, intercept = () => false } = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push({ url: request.url, range: request.headers.range });
    for (const [name, value] of Object.entries({ ...(isolated && ISOLATION), ...headers }))
      response.setHeader(name, value);
    if (!request.url.startsWith("/media/")) return sendFile(WEB, request, response);
    request.url = request.url.slice("/media".length);
    return intercept(request, response) || sendFile(SCRATCH, request, response);
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  server.on("connection", (socket) => socket.unref());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/** The bytes of media that the requests asked for. */
export function bytesAsked(requests) {
  const ranges = requests.flatMap(({ range }) => (range ? [range.match(/\d+/g).map(Number)] : []));
  return ranges.reduce((sum, [start, end]) => sum + end + 1 - start, 0);
}
