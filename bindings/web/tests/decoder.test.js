// The decoder under Node.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { gzipSync } from "node:zlib";

import {
  bytesAsked,
  encode,
  encodeCounter,
  load,
  mvd,
  ROOT,
  save,
  SCRATCH,
  serve,
  WEB,
} from "./support.js";

const { open } = await import(join(WEB, "src/mvd.js"));
const VALID = join(ROOT, "conformance/valid");
const INVALID = join(ROOT, "conformance/invalid");
const COUNTER = join(SCRATCH, "counter.mvd");

const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");
const samplesOf = ({ shots }) =>
  Buffer.concat(
    shots
      .flatMap(({ texture, depth }) => [texture, depth])
      .flatMap((picture) => picture?.planes ?? [])
      .map((plane) => new Uint8Array(plane.buffer)),
  );
const counted = (frame) => frame.shots[0].texture.planes[0][0];

async function readAll(decoder) {
  const frames = [];
  for await (const frame of decoder) frames.push(frame);
  return frames;
}

/** Gives a few bytes at a time, so that the library's calls are cut short again and again. */
class Trickle extends Blob {
  slice(start, end) {
    return super.slice(start, Math.min(end, start + 211));
  }
}

before(() => encodeCounter("counter", 250));

test("every valid reference stream decodes exactly, and seeks to the same pictures", async () => {
  const names = readdirSync(VALID).filter((name) => name.endsWith(".mvd"));
  assert.ok(names.length >= 104);
  for (const name of names) {
    const sums = readFileSync(join(VALID, name.replace(/mvd$/, "txt")), "utf8");
    const input = new Trickle([readFileSync(join(VALID, name))]);
    const frames = await readAll(await open(input));
    assert.equal(
      md5(Buffer.concat(frames.map(samplesOf))),
      sums.trim().split("\n").pop().slice(0, 32),
      name,
    );

    const decoder = await open(input);
    const middle = frames[frames.length >> 1];
    await decoder.seek({ frame: middle.number });
    assert.equal(md5(samplesOf(await decoder.read())), md5(samplesOf(middle)), name);
    assert.equal((await decoder.extent()).end, frames.at(-1).number + 1, name);
  }
});

test("decode.mjs writes what mvddec does, and fails with a cause", () => {
  const decode = (...words) =>
    spawnSync("node", [join(WEB, "decode.mjs"), ...words], { cwd: SCRATCH });
  mvd("mvddemo", "--size 70x38 --frames 3 --linear --depth-format gray16 -o odd.mvd");
  assert.equal(md5(decode("odd.mvd").stdout), md5(mvd("mvddec", "odd.mvd --raw -o -")));
  save("cut.mvd", load("odd.mvd").subarray(0, -20));
  for (const name of ["cut.mvd", "absent.mvd", "counter.y4m"]) {
    const { status, stderr } = decode(name);
    assert.equal(status, 1);
    assert.match(String(stderr), new RegExp(`^decode.mjs: ${name}: \\w`));
  }
});

test("a seek by time finds the frame that is on show, also in joined streams", async () => {
  mvd("mvdenc", "counter.y4m --frames 20 --fps 25 --preset realtime -o first.mvd");
  mvd("mvdenc", "counter.y4m --frames 20 --fps 10 --preset realtime -o second.mvd");
  save("joined.mvd", Buffer.concat([load("first.mvd"), load("second.mvd")]));
  for (const path of [COUNTER, join(SCRATCH, "joined.mvd")]) {
    const decoder = await open(path);
    const frames = await readAll(decoder);
    const { duration } = await decoder.extent();
    for (const time of [
      -1,
      0,
      0.04,
      0.13,
      duration / 2,
      duration * 0.8,
      duration - 0.001,
      duration + 9,
    ]) {
      await decoder.seek({ time });
      const wanted = frames.findLast((frame) => frame.time <= time + 1e-6) ?? frames[0];
      assert.equal((await decoder.read()).number, wanted.number, `${path} at ${time}`);
    }
  }
});

test("a selection gives only those pictures, and can change in mid-stream", async () => {
  mvd("mvddemo", "--size 64x48 --frames 3 -o three.mvd");
  const whole = await readAll(await open(load("three.mvd")));
  const decoder = await open(load("three.mvd"), { views: ["view2"], layers: "depth" });
  const present = ({ shots }) =>
    shots.map(({ texture, depth }) => `${+!!texture}${+!!depth}`).join();
  assert.equal(present(await decoder.read()), "00,00,01");
  await decoder.select({});
  assert.deepEqual(await decoder.read(), whole[1]);
});

test("a rig may have more than 64 views", async () => {
  mvd("mvddemo", "--size 16x16 --frames 1 --views 70 --spacing 0.01 --preset realtime -o many.mvd");
  assert.equal((await (await open(load("many.mvd"))).read()).shots.length, 70);
});

test("names, metadata and cameras come back", async () => {
  mvd("mvddemo", "--size 32x32 --frames 1 --views 1 --write small");
  const lens = { model: "fisheye", coefficients: [-0.012, 0.03, -0.02, 0.003] };
  const metadata = { 'a "b"\n': ["é\\", 1] };
  const camera = { fx: 16, fy: 17, cx: 15.5, cy: 15, lens };
  encode("named", {
    metadata,
    views: [{ name: '<b>"é"', texture: "small/view0.y4m", camera, rotation: 90 }],
  });
  const { rig, shots } = await (await open(load("named.mvd"))).read();
  assert.deepEqual(
    [rig.metadata, rig.views[0].name, rig.views[0].rotation],
    [metadata, '<b>"é"', 90],
  );
  assert.deepEqual(
    [shots[0].camera.fy, shots[0].camera.lens.coefficients],
    [17, lens.coefficients],
  );
});

test("damage throws, unless it is allowed", async () => {
  const bytes = load("counter.mvd");
  bytes.fill(0, bytes.length >> 1, (bytes.length >> 1) + 50);
  await assert.rejects(readAll(await open(bytes)), { kind: "damaged" });
  const reports = [];
  const frames = await readAll(await open(bytes, { onDamage: (error) => reports.push(error) }));
  assert.deepEqual([frames.length, reports.length, counted(frames[249])], [250, 1, 249]);
  assert.ok(frames.some(({ shots }) => shots[0].texture.concealed));
});

test("each failure has its kind", async () => {
  const failures = [
    ["missing", join(SCRATCH, "absent.mvd")],
    ["missing", `${(await serve()).url}/media/absent.mvd`],
    ["format", new Uint8Array(0)],
    ["format", load("counter.y4m")],
    ["damaged", load("counter.mvd").subarray(0, 100)],
    ["unsupported", join(INVALID, "version-2.mvd")],
    ["limit", COUNTER, { maxMemory: 1 }],
    ["usage", COUNTER, { views: ["absent"] }],
    ["usage", 7],
  ];
  for (const [kind, input, options] of failures)
    await assert.rejects(open(input, options).then(readAll), { kind }, kind);
  const decoder = await open(COUNTER);
  decoder.close();
  await assert.rejects(decoder.read(), { kind: "closed" });
});

test("no invalid stream crashes it", async () => {
  for (const name of readdirSync(INVALID).filter((it) => it.endsWith(".mvd")))
    await open(join(INVALID, name), { onDamage() {} })
      .then(readAll)
      .catch((error) => assert.equal(error.name, "MvdError", `${name}: ${error}`));
});

test("a seek over HTTP fetches a small part, and outlasts a failed request", async () => {
  let failures = 0;
  const intercept = (request, response) =>
    !request.headers.range.includes("=0-") && failures++ === 0 && response.writeHead(503).end();
  const server = await serve({ intercept });
  const decoder = await open(`${server.url}/media/counter.mvd`);
  await decoder.seek({ time: 7 });
  assert.equal(counted(await decoder.read()), 175);
  assert.ok(
    bytesAsked(server.requests) < load("counter.mvd").length / 2,
    `${bytesAsked(server.requests)} bytes`,
  );
  decoder.close();
});

test("a file that changes on the server is refused", async () => {
  let version = 0;
  const server = await serve({
    intercept: (_, response) => void response.setHeader("ETag", `"${version++}"`),
  });
  await assert.rejects(open(`${server.url}/media/counter.mvd`).then(readAll), /has changed/);
});

test("the packed module decodes in an empty folder, and its types hold", () => {
  const cwd = join(SCRATCH, "consumer");
  mkdirSync(cwd);
  const run = (command, ...words) =>
    String(execFileSync(command, words, { cwd, stdio: "pipe" })).trim();
  save("consumer/package.json", "{}");
  run(
    "npm",
    "install",
    "--offline",
    "--no-audit",
    "--no-fund",
    `./${run("npm", "pack", "--silent", WEB)}`,
  );
  assert.deepEqual(
    readdirSync(join(cwd, "node_modules")).filter((name) => name[0] !== "."),
    ["mvd-video"],
  );
  save(
    "consumer/use.mts",
    `import { open } from "mvd-video";
     import "mvd-video/element";
     export const mode = () => document.createElement("mvd-video").mode satisfies string;
     const decoder = await open(${JSON.stringify(COUNTER)});
     await decoder.seek({ frame: 42 });
     console.log((await decoder.read())?.shots[0].texture?.planes[0][0]);`,
  );
  run(
    join(ROOT, "bindings/web/node_modules/.bin/tsc"),
    ..."--strict --target es2022 --module nodenext --skipDefaultLibCheck use.mts".split(" "),
  );
  assert.equal(run("node", "use.mjs"), "42");
});

test("the download is at most 400 kB compressed", (t) => {
  const files = readdirSync(WEB, { recursive: true }).filter((name) =>
    /\.(js|wasm|html|css|svg)$/.test(name),
  );
  // A page loads one of the two builds.
  for (const other of ["mvd-threads", "mvd-single"]) {
    const sizes = files
      .filter((name) => !name.includes(other))
      .map((name) => gzipSync(readFileSync(join(WEB, name)), { level: 9 }).length);
    const total = sizes.reduce((sum, size) => sum + size);
    t.diagnostic(`without ${other}: ${total} bytes`);
    assert.ok(total <= 400_000);
  }
});
