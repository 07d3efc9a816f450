// Drives the player in headless Chromium, and measures its pictures.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

export function launch(...extra) {
  const places = process.env.PATH.split(delimiter).flatMap((folder) =>
    ["chromium", "chromium-browser"].map((name) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? places.find(existsSync);
  assert.ok(executablePath, "put chromium on the PATH, or name it in CHROMIUM");
  const flags =
    "use-angle=swiftshader enable-unsafe-swiftshader disable-quic no-first-run disable-background-networking disable-component-update disable-sync";
  return chromium.launch({
    executablePath,
    args: [...flags.split(" ").map((flag) => `--${flag}`), ...extra],
  });
}

/**
 * Opens a page, on which `video` is the element and `events` lists what it has sent. The test fails
 * if the page throws, or if WebGL complains.
 */
export async function visit(t, browser, url, { before, ...options } = {}) {
  const page = await browser.newPage({ viewport: { width: 720, height: 420 }, ...options });
  const faults = [];
  page.setDefaultTimeout(90_000);
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on(
    "console",
    (message) =>
      /GL_INVALID|WebGL: INVALID|Content Security/.test(message.text()) &&
      faults.push(message.text()),
  );
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.addInitScript(() => {
    Object.defineProperty(window, "video", { get: () => document.querySelector("mvd-video") });
    window.events = [];
    const types =
      "loadstart loadedmetadata loadeddata canplay play playing pause seeking seeked ended emptied error damage";
    for (const type of types.split(" "))
      addEventListener(
        type,
        ({ target }) => target === window.video && window.events.push(type),
        true,
      );
  });
  if (before) await page.addInitScript(before);
  await page.goto(url);
  return page;
}

/** Waits until an expression holds on the page. */
export async function until(page, expression) {
  for (const deadline = Date.now() + 90_000; !(await page.evaluate(`Boolean(${expression})`));) {
    const error = await page.evaluate("video.error?.message");
    assert.ok(!error && Date.now() < deadline, `never: ${expression}; ${error}`);
    await page.waitForTimeout(40);
  }
}

/** Changes the element's properties, gives it a size, and takes its picture as RGB. */
export async function capture(page, width, height, properties = {}) {
  await until(page, "video.frame && !video.seeking");
  const text = await page.evaluate(
    ([w, h, changes]) => {
      const { video } = window;
      Object.assign(video.style, { width: `${w}px`, height: `${h}px`, maxWidth: "none" });
      Object.assign(video, changes);
      if (video.error) throw video.error;
      return Array.from(
        video.capture().data.filter((_, index) => index % 4 < 3),
        (byte) => String.fromCharCode(byte),
      ).join("");
    },
    [width, height, properties],
  );
  assert.equal(await page.evaluate("video.error?.message"), undefined);
  return Buffer.from(text, "latin1");
}

/** The samples of a binary PPM file. */
export function ppmSamples(file) {
  const [head] = /^P6\s+\d+\s+\d+\s+255\s/.exec(file.toString("latin1", 0, 32));
  return file.subarray(head.length);
}

export function crop(rgb, pitch, x, y, width, height) {
  const rows = Array.from({ length: height }, (_, row) => 3 * ((y + row) * pitch + x));
  return Buffer.concat(rows.map((start) => rgb.subarray(start, start + 3 * width)));
}

export function psnr(a, b) {
  assert.equal(a.length, b.length);
  return (
    10 *
    Math.log10(
      (255 * 255 * a.length) / a.reduce((sum, value, index) => sum + (value - b[index]) ** 2, 0),
    )
  );
}

export function assertAlike(a, b, decibels, what = "") {
  assert.ok(psnr(a, b) >= decibels, `${what}: ${psnr(a, b).toFixed(2)} dB, not ${decibels}`);
}
