// What the player draws, pixel by pixel.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { assertAlike, capture, crop, launch, ppmSamples, psnr, until, visit } from "./browser.js";
import { encode, load, mvd, save, serve, y4m } from "./support.js";
import { cameraAt, trace, tracedView } from "./tracer.js";

const [W, H] = [256, 160];
const PINHOLE = { width: 160, height: 120, f: 130 };
const OPTICS = {
  "pinhole": PINHOLE,
  "radial-tangential": {
    ...PINHOLE,
    lens: { model: "radial-tangential", coefficients: [-0.2, 0.05, 0.01, -0.02, 0.01, 0.1, 0, 0] },
  },
  "fisheye": {
    width: 192,
    height: 192,
    f: 58,
    along: "ray",
    lens: { model: "fisheye", coefficients: [0.02, 0.002, 0, 0] },
  },
  "equirectangular": {
    width: 384,
    height: 192,
    f: 192 / Math.PI,
    along: "ray",
    lens: { model: "equirectangular" },
  },
};

let browser, server;
const show = (t, name) => visit(t, browser, `${server.url}/?src=media/${name}.mvd&paused`);
const virtual = (camera, { width, height }) => ({
  ...camera,
  width,
  height,
  lens: {
    model: "pinhole",
    coefficients: [],
    maxAngle: camera.lens?.model === "fisheye" ? 3 : 1.2,
    ...camera.lens,
  },
});

function decoded(name, options) {
  mvd("mvddec", `${name}.mvd ${options} --frames 1 -o out%d.ppm --quiet`);
  return ppmSamples(load("out0.ppm"));
}

before(async () => {
  [browser, server] = await Promise.all([launch(), serve()]);
  mvd("mvddemo", `--size ${W}x${H} --frames 1 --qp 24 -o scene.mvd`);
});
after(() => browser.close());

test("one view, stereo, anaglyph and all views show the decoded pictures", async (t) => {
  const page = await show(t, "scene");
  const views = [0, 1, 2].map((index) => decoded("scene", `--view view${index}`));
  assertAlike(await capture(page, W, H, { view: "view2" }), views[2], 42, "view");

  const stereo = await capture(page, 2 * W, H, { view: 0, mode: "stereo" });
  for (const eye of [0, 1])
    assertAlike(crop(stereo, 2 * W, eye * W, 0, W, H), views[eye], 42, "stereo");
  assertAlike(
    crop(await capture(page, 2 * W, H, { swapEyes: true }), 2 * W, 0, 0, W, H),
    views[1],
    42,
    "swapped",
  );

  const [left, right] = views;
  const mixed = right.map((value, i) =>
    i % 3 ? value : 0.299 * left[i] + 0.587 * left[i + 1] + 0.114 * left[i + 2] + 0.5,
  );
  assertAlike(
    await capture(page, W, H, { swapEyes: false, mode: "anaglyph" }),
    mixed,
    42,
    "anaglyph",
  );

  const all = await capture(page, 3 * W + 8, 2 * H + 4, { mode: "all", controls: false });
  views.forEach((view, index) =>
    assertAlike(crop(all, 3 * W + 8, index * (W + 4), 0, W, H), view, 42, "all"),
  );
  assertAlike(
    await capture(page, W, H, { mode: "depth" }),
    crop(all, 3 * W + 8, 0, H + 4, W, H),
    60,
    "depth",
  );
});

test("every kind of samples gets its colours", async (t) => {
  const page = await show(t, "scene");
  for (const format of ["yuv420p10", "yuv444p", "gbrp", "gbrp12", "gray"]) {
    mvd(
      "mvddemo",
      `--size 63x37 --frames 1 --views 1 --pixel-format ${format} --lossless -o ${format}.mvd`,
    );
    mvd(
      "mvddemo",
      `--size 63x37 --frames 1 --views 1 --pixel-format ${format === "gray" ? "gbrp" : format.replace(/\d\d$/, "")} --lossless -o plain.mvd`,
    );
    await page.evaluate(`video.src = "media/${format}.mvd"`);
    const shown = await capture(page, 63, 37);
    const grey = () =>
      Buffer.from(
        [...mvd("mvddec", "gray.mvd --layers texture --raw -o -")].flatMap((level) => [
          level,
          level,
          level,
        ]),
      );
    assertAlike(
      shown,
      format === "gray" ? grey() : decoded("plain", "--layers texture"),
      40,
      format,
    );
  }
});

test("depth is brighter where it is nearer, and black without a reading", async (t) => {
  save(
    "steps.y4m",
    y4m(64, 16, "mono16", [
      Uint16Array.from({ length: 64 * 16 }, (_, at) => [0, 4000, 2000, 1000][(at % 64) >> 4]),
    ]),
  );
  encode("steps", {
    views: [{ name: "steps", depth: "steps.y4m", depth_scale: { unit: 0.001, invalid: [0] } }],
  });
  const rgb = await capture(await show(t, "steps"), 64, 16);
  const [none, far, middle, near] = [8, 24, 40, 56].map(
    (x) => rgb[3 * x] + rgb[3 * x + 1] + rgb[3 * x + 2],
  );
  assert.ok(
    none === 0 && none < far && far < middle && middle < near,
    String([none, far, middle, near]),
  );
});

test("a view is mirrored and turned upright", async (t) => {
  const view = tracedView("turned", cameraAt([0, 0, 0], PINHOLE), PINHOLE);
  encode("turned", { views: [{ ...view, rotation: 90, mirrored: true }] }, "--lossless");
  const { rgb } = trace(view.camera, PINHOLE);
  const upright = rgb.map(
    (_, i) => rgb[3 * (160 * (119 - (Math.floor(i / 3) % 120)) + 159 - Math.floor(i / 360))],
  );
  const page = await show(t, "turned");
  assertAlike(await capture(page, 120, 160), upright, 60, "view");
  assertAlike(await capture(page, 120, 160, { mode: "free" }), upright, 45, "free");
});

test("alpha lets the background through", async (t) => {
  save("white.y4m", y4m(32, 8, "mono XCOLORRANGE=FULL", [new Uint8Array(256).fill(255)]));
  const ramp = Uint8Array.from({ length: 256 }, (_, at) => at);
  save("ramp.y4m", y4m(32, 8, "mono XCOLORRANGE=FULL", [ramp]));
  encode(
    "alpha",
    { views: [{ name: "a", texture: "white.y4m", alpha: "ramp.y4m" }] },
    "--lossless",
  );
  const page = await show(t, "alpha");
  await capture(page, 32, 8);
  assert.deepEqual(
    await page.evaluate("[...video.capture().data.filter((_, at) => at % 4 === 3)]"),
    [...ramp],
  );
});

for (const [name, options] of [
  ["arc", "--spacing 0.2"],
  ["line", "--spacing 0.15 --parallel --seed 5"],
])
  test(`between cameras on the ${name}, it is within 1.5 dB of the library's renderer`, async (t) => {
    mvd("mvddemo", `--size ${W}x${H} --frames 1 ${options} --write ${name}`);
    const rig = JSON.parse(load(`${name}/rig.json`));
    const views = rig.views.map((view) => ({
      ...view,
      texture: `${name}/${view.texture}`,
      depth: `${name}/${view.depth}`,
    }));
    encode(name, { ...rig, views: [views[0], views[2]] }, "--qp 22 --preset fast");
    encode(
      "truth",
      { ...rig, views: [{ name: "truth", texture: views[1].texture }] },
      "--lossless",
    );
    save("camera.json", JSON.stringify({ camera: views[1].camera, size: `${W}x${H}` }));
    const truth = decoded("truth", "--layers texture");
    const theirs = psnr(decoded(name, "--render camera.json"), truth);

    const page = await show(t, name);
    const camera = virtual(
      {
        skew: 0,
        position: [0, 0, 0],
        rotation: cameraAt([], PINHOLE).rotation,
        ...views[1].camera,
      },
      { width: W, height: H },
    );
    const ours = psnr(await capture(page, W, H, { mode: "free", camera }), truth);
    t.diagnostic(`${ours.toFixed(2)} dB against the library's ${theirs.toFixed(2)}`);
    assert.ok(ours >= theirs - 1.5 && ours > psnr(decoded(name, "--view view0"), truth) + 8);
    assertAlike(
      await capture(page, W, H, { camera: null, viewpoint: { position: 0.5 } }),
      decoded(name, "--render 0.5"),
      31,
      "position",
    );
  });

for (const [model, optics] of Object.entries(OPTICS))
  test(`the free viewpoint draws from and through a ${model} lens`, async (t) => {
    encode(model, {
      views: [-0.25, 0.25].map((x, index) =>
        tracedView(`${model}${index}`, cameraAt([x, 0, 0], optics), optics),
      ),
    });
    const page = await show(t, model);
    const narrow = { width: 120, height: 90, f: 140 };
    const yaw = { fisheye: 1.2, equirectangular: Math.PI }[model] ?? 0.05; // past 90 degrees, and over the seam
    for (const [target, turned] of [
      [optics, 0],
      [narrow, yaw],
    ]) {
      const camera = cameraAt([0, 0.02, 0.05], target, turned);
      const shown = await capture(page, target.width, target.height, {
        mode: "free",
        camera: virtual(camera, target),
      });
      t.diagnostic(`${psnr(shown, trace(camera, target).rgb).toFixed(2)} dB`);
      assertAlike(shown, trace(camera, target).rgb, 33, model);
    }
  });

test("a depth sensor beside the colour camera lends it its depth", async (t) => {
  const sensor = { ...OPTICS.fisheye, f: 90 };
  const { name, camera, texture } = tracedView("colour", cameraAt([0, 0, 0], PINHOLE), PINHOLE);
  encode("sensor", {
    views: [
      { name, camera, texture },
      { ...tracedView("sensor", cameraAt([0.03, 0, 0], sensor), sensor), texture: undefined },
    ],
  });
  const target = { ...PINHOLE, f: 160 };
  const moved = cameraAt([0.1, 0, 0], target);
  const shown = await capture(await show(t, "sensor"), 160, 120, {
    mode: "free",
    camera: virtual(moved, target),
  });
  t.diagnostic(`${psnr(shown, trace(moved, target).rgb).toFixed(2)} dB`);
  assertAlike(shown, trace(moved, target).rgb, 27);
});

test("a panorama opens as a window that can be turned", async (t) => {
  const optics = OPTICS.equirectangular;
  encode("sphere", { views: [tracedView("sphere", cameraAt([0, 0, 0], optics), optics)] });
  const page = await show(t, "sphere");
  const window = { width: 200, height: 128, f: 0.6 * 160 };
  for (const yaw of [0, 70, 180]) {
    const shown = await capture(page, 200, 128, { viewpoint: { yaw } });
    assertAlike(
      shown,
      trace(cameraAt([0, 0, 0], window, (yaw * Math.PI) / 180), window).rgb,
      33,
      `at ${yaw}`,
    );
  }
  assert.equal(await page.evaluate("video.mode"), "around");
});

test("the point cloud has the scene's points, and its cameras", async (t) => {
  const optics = { width: 320, height: 240, f: 150 };
  encode("cloud", { views: [tracedView("cloud", cameraAt([0, 0, 0], optics), optics)] });
  const page = await show(t, "cloud");
  const cameraPixels = (rgb) =>
    rgb.filter((red, i) => i % 3 === 0 && rgb[i + 2] > red + 100).length;
  assert.ok(
    cameraPixels(await capture(page, 400, 300, { mode: "points", viewpoint: { zoom: 0.8 } })) > 50,
  );
  // This undoes the first step back, so that the points fall where the camera saw them.
  const shown = await capture(page, 100, 64, { viewpoint: { yaw: 24, pitch: 20, zoom: 2.002 } });
  const window = { width: 100, height: 64, f: 0.95 * 80 };
  assertAlike(shown, trace(cameraAt([0, 0, 0], window), window).rgb, 24);
});

test("the picture comes back after the context was lost", async (t) => {
  const page = await show(t, "scene");
  const first = await capture(page, W, H, { mode: "free" });
  await page.evaluate(`window.gl = video.shadowRoot.querySelector("canvas").getContext("webgl2");
    window.switcher = gl.getExtension("WEBGL_lose_context");
    gl.canvas.addEventListener("webglcontextlost", () => setTimeout(() => switcher.restoreContext()));
    gl.canvas.addEventListener("webglcontextrestored", () => (window.restored = true));
    switcher.loseContext()`);
  await until(page, "window.restored");
  assertAlike(await capture(page, W, H), first, 99);
});
