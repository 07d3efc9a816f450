#!/usr/bin/env node
// Writes a stream's pictures to standard output, as mvddec --raw -o - does.
import { once } from "node:events";
import { buffer } from "node:stream/consumers";

import { open } from "./src/mvd.js";

const USAGE = `Usage: node decode.mjs [--null] IN.mvd
Writes each frame's textures and depth maps, raw, to standard output. IN.mvd may be a URL, or -
for standard input. --null decodes, and writes nothing.`;

/**
 * @param {string} name
 * @param {unknown} error
 */
function report(name, error) {
  console.error(`decode.mjs: ${name}: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}

/**
 * @param {string} name
 * @param {boolean} writes
 * @returns {Promise<void>}
 */
async function decode(name, writes) {
  const input = name === "-" ? await buffer(process.stdin) : name;
  const decoder = await open(input, { onDamage: (error) => report(name, error) });
  try {
    for await (const { shots } of decoder) {
      const planes = shots.flatMap(({ texture, depth }) => [
        ...(texture?.planes ?? []),
        ...(depth?.planes ?? []),
      ]);
      for (const plane of writes ? planes : [])
        if (!process.stdout.write(new Uint8Array(plane.buffer)))
          await once(process.stdout, "drain");
    }
  } finally {
    decoder.close();
  }
}

const words = process.argv.slice(2);
const operands = words.filter((word) => word !== "--null");
process.stdout.on("error", (error) => {
  report("standard output", error);
  process.exit();
});
if (words.includes("--help")) {
  console.log(USAGE);
} else if (operands.length !== 1 || operands[0].startsWith("--")) {
  console.error(USAGE);
  process.exitCode = 2;
} else {
  await decode(operands[0], !words.includes("--null")).catch((error) => report(operands[0], error));
}
