// The player as it is used: loading, playing, seeking, dragging, sound and messages.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";

import { assertAlike, capture, launch, psnr, until, visit } from "./browser.js";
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
} from "./support.js";

let browser, server;
const show = (t, query, options) => visit(t, browser, `${server.url}/?src=media/${query}`, options);
const button = (page, name) => page.getByRole("button", { name, exact: true });
const counted = async (page) => (await capture(page, 128, 96))[0];
const settled = (page, number) =>
  until(page, `video.frame?.number === ${number} && !video.seeking`);

before(async () => {
  [browser, server] = await Promise.all([launch(), serve()]);
  encodeCounter("counter", 250);
  mvd("mvddemo", "--size 128x80 --frames 10 --qp 24 --preset fast -o scene.mvd");
  mvd("mvddemo", "--size 32x32 --frames 50 --views 1 --write small");
});
after(() => browser.close());

test("it plays to the end with the events of <video>, and asks no other host", async (t) => {
  const page = await show(t, "scene.mvd");
  await until(page, "video.ended");
  const events = "loadstart play loadedmetadata loadeddata canplay playing pause ended".split(" ");
  assert.deepEqual([...new Set(await page.evaluate("events"))], events);
  assert.deepEqual(
    await page.evaluate(
      "[video.frame.number, video.currentTime, video.duration, video.videoWidth]",
    ),
    [9, 0.4, 0.4, 128],
  );
  const names = await page.evaluate(
    "performance.getEntriesByType('resource').map(({ name }) => name)",
  );
  assert.ok(names.length > 5 && names.every((name) => name.startsWith(server.url)));

  await button(page, "Loop").click();
  await page.evaluate(
    "window.laps = 0; video.addEventListener('frame', () => { laps += video.frame.number < window.last; window.last = video.frame.number; })",
  );
  await button(page, "Play again").click();
  await until(page, "laps >= 3");
  assert.equal(await page.evaluate("events.filter((type) => type === 'ended').length"), 1);
});

test("time never runs faster than the speed", async (t) => {
  const page = await show(t, "counter.mvd&paused");
  await settled(page, 0);
  await button(page, "Settings").click();
  await page.getByRole("combobox", { name: "Speed" }).selectOption("0.25");
  await page.evaluate("window.start = performance.now(); video.play()");
  await until(page, "video.currentTime > 0.2");
  assert.ok(await page.evaluate("video.currentTime <= 0.25 * (performance.now() - start) / 1000"));
});

test("the bar, the buttons and the keys seek by ranges, to the right pixels", async (t) => {
  const own = await serve();
  const page = await visit(t, browser, `${own.url}/?src=media/counter.mvd&paused`);
  await until(page, "video.duration");
  const bar = await page.getByRole("slider", { name: "Seek" }).boundingBox();
  await page.mouse.click(bar.x + 0.7 * bar.width, bar.y + bar.height / 2);
  await until(page, "events.includes('seeked')");
  const number = await page.evaluate("video.frame.number");
  assert.ok(Math.abs(number - 175) <= 3, `frame ${number}`);
  assert.ok(
    bytesAsked(own.requests) < 0.75 * load("counter.mvd").length,
    `${bytesAsked(own.requests)} bytes`,
  );

  await button(page, "Next frame").click();
  await settled(page, number + 1);
  await button(page, "Previous frame").click({ clickCount: 3 });
  await settled(page, number - 2);
  for (const [key, wanted] of [
    ["End", 249],
    [",", 248],
    ["Home", 0],
    ["ArrowRight", 25],
    [".", 26],
  ]) {
    await page.keyboard.press(key);
    await settled(page, wanted);
    assert.equal(await counted(page), wanted);
  }
});

test("it starts before the file has arrived, from a server without ranges", async (t) => {
  const bytes = load("counter.mvd");
  let finish;
  const intercept = (_, response) => {
    response
      .writeHead(200, { "Content-Length": bytes.length })
      .write(bytes.subarray(0, bytes.length / 10));
    finish = () => response.end(bytes.subarray(bytes.length / 10));
    return true;
  };
  const page = await visit(
    t,
    browser,
    `${(await serve({ intercept })).url}/?src=media/counter.mvd`,
  );
  await until(page, "video.frame?.number > 10 && video.readyState === 2");
  assert.deepEqual(await page.evaluate("[video.paused, video.duration]"), [false, NaN]);
  finish();
  await until(page, "video.frame.number > 30 && video.duration === 10");
  await page.evaluate("video.pause(); video.currentTime = 8");
  assert.equal(await counted(page), 200);
});

test("it uses threads only on an isolated page, with the same pictures", async (t) => {
  const sums = [];
  for (const isolated of [false, true]) {
    const page = await visit(t, browser, `${(await serve({ isolated })).url}/`);
    const [threads, sum] = await page.evaluate(async () => {
      const decoder = await (await import("/src/mvd.js")).open("media/scene.mvd", { threads: 3 });
      await decoder.read();
      await decoder.select({});
      let hash = 0;
      for await (const { shots } of decoder)
        for (const plane of shots.flatMap(({ texture, depth }) => [
          ...texture.planes,
          ...depth.planes,
        ]))
          hash = plane.reduce((so, sample) => (Math.imul(so, 31) + sample) | 0, hash);
      return [decoder.threads, hash];
    });
    assert.equal(threads, isolated ? 3 : 1);
    sums.push(sum);
  }
  assert.ok(sums[0] !== 0 && sums[0] === sums[1]);
});

test("the element works on another origin's page, at its own size", async (t) => {
  const other = await serve({ headers: { "Access-Control-Allow-Origin": "*" } });
  save(
    "embed.html",
    `<!doctype html><script type="module" src="${other.url}/src/element.js"></script>
    <mvd-video src="${other.url}/media/counter.mvd"></mvd-video>`,
  );
  const page = await visit(t, browser, `${server.url}/media/embed.html`);
  await until(page, "video.duration === 10");
  assert.deepEqual(await page.evaluate("[video.paused, video.clientWidth, video.clientHeight]"), [
    true,
    128,
    96,
  ]);
  assert.equal(await button(page, "Play").count(), 0);
  await page.evaluate("video.setAttribute('height', 48)");
  assert.equal(await page.evaluate("video.clientWidth"), 64);
  await page.evaluate("window.kept = video; video.remove()");
  await until(page, "kept.readyState === 0");
  await page.evaluate("document.body.append(kept); video.currentTime = 2");
  await settled(page, 50);
  assert.equal(await counted(page), 50);
});

test("a dropped file plays", async (t) => {
  const page = await visit(t, browser, `${server.url}/?paused`);
  const dataTransfer = await page.evaluateHandle(async () => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([await (await fetch("media/scene.mvd")).blob()], "mine.mvd"));
    return transfer;
  });
  await page.dispatchEvent("main", "drop", { dataTransfer });
  await settled(page, 0);
  assert.equal(await page.getByRole("heading", { level: 1 }).textContent(), "mine.mvd");
});

test("a drag moves the viewpoint while paused, and it can be reset", async (t) => {
  const page = await show(t, "scene.mvd&paused&view=view1");
  const plain = await capture(page, 720, 368);
  const onScreen = () => page.screenshot({ clip: { x: 200, y: 180, width: 300, height: 100 } });
  const first = await onScreen();
  await page.mouse.move(300, 220);
  await page.mouse.down();
  await page.mouse.move(420, 220, { steps: 3 });
  await page.mouse.up();
  assert.deepEqual(await page.evaluate("[video.mode, video.viewpoint.yaw > 5, video.paused]"), [
    "free",
    true,
    true,
  ]);
  assert.notDeepEqual(await onScreen(), first);
  assert.ok(psnr(await capture(page, 720, 368), plain) < 25);
  await button(page, "Reset the viewpoint").click();
  assertAlike(await capture(page, 720, 368), plain, 40);
  await page.keyboard.press("Shift+ArrowUp");
  assert.ok(await page.evaluate("video.viewpoint.pitch < 0"));
  await page.keyboard.press("f");
  await until(page, "document.fullscreenElement === video");
});

test("on a phone, fingers drag and pinch, and every control fits and has a name", async (t) => {
  const page = await show(t, "scene.mvd&paused", {
    viewport: { width: 360, height: 640 },
    hasTouch: true,
    isMobile: true,
  });
  await button(page, "Free").tap();
  const session = await page.context().newCDPSession(page);
  const touch = async (...steps) => {
    for (const [index, xs] of [...steps, []].entries()) {
      const type = index === 0 ? "touchStart" : xs.length > 0 ? "touchMove" : "touchEnd";
      await session.send("Input.dispatchTouchEvent", {
        type,
        touchPoints: xs.map((x, id) => ({ x, y: 340, id })),
      });
    }
  };
  await touch([250], [200], [150]);
  await until(page, "video.viewpoint.yaw < -3");
  await touch([150, 210], [130, 230], [110, 250]);
  await until(page, "video.viewpoint.zoom > 1.5");

  await button(page, "Settings").tap();
  assert.doesNotMatch(
    await page.locator("main").ariaSnapshot(),
    /- (button|slider|combobox|switch)(?! ")/,
  );
  for (const control of await page.locator(".icon:visible, select:visible, input:visible").all()) {
    const { x, width } = await control.boundingBox();
    assert.ok(x >= 0 && x + width <= 360 && width >= 40);
  }
});

test("only the pictures on show are decoded from a heavy rig", async (t) => {
  save(
    "flat.pgm",
    Buffer.concat([Buffer.from("P5 2048 1536 255\n"), Buffer.alloc(2048 * 1536, 90)]),
  );
  encode("heavy", { views: ["a", "b"].map((name) => ({ name, texture: "flat.pgm" })) }, "--qp 40");
  const page = await show(t, "heavy.mvd&paused");
  const decoded = (wanted) =>
    until(page, `video.frame?.shots.map(({ texture }) => +!!texture).join() === "${wanted}"`);
  await decoded("1,0");
  await page.keyboard.press("2");
  await decoded("0,1");
  await button(page, "Stereo").click();
  await decoded("1,1");
});

for (const codec of ["pcm_s16le", "aac", "libopus", "flac"])
  test(`${codec} sound plays in step with the pictures`, async (t) => {
    // Silence, and from the first second on a tone.
    const tone = "aevalsrc=if(gte(t\\,1)\\,0.5*sin(2*PI*440*t)\\,0):s=48000:d=2";
    execFileSync(
      "ffmpeg",
      ["-v", "error", "-f", "lavfi", "-i", tone, "-c:a", codec, `${codec}.mka`],
      { cwd: SCRATCH },
    );
    encode(codec, {
      views: [{ name: "a", texture: "small/view0.y4m" }],
      tracks: [{ name: "tone", file: `${codec}.mka` }],
    });
    // For each clip, where its first loud sample will sound on the pictures' clock.
    const listen = () => {
      const { start } = AudioBufferSourceNode.prototype;
      window.onsets = [];
      AudioBufferSourceNode.prototype.start = function (when, offset) {
        const loud = this.buffer.getChannelData(0).findIndex((sample) => sample > 0.3);
        const ahead = when - offset - this.context.currentTime + this.context.outputLatency;
        if (loud >= 0)
          window.onsets.push(window.video.currentTime + ahead + loud / this.buffer.sampleRate);
        start.call(this, when, offset);
      };
    };
    const page = await show(t, `${codec}.mvd&paused`, { before: listen });
    await button(page, "Play").click();
    await until(page, "video.ended");
    const onset = await page.evaluate("Math.min(...onsets)");
    assert.ok(Math.abs(onset - 1) < 0.15, `the tone starts at ${onset}`);
    await button(page, "Mute").click();
    assert.equal(await page.evaluate("video.muted"), true);
  });

test("each failure gets a plain message", async (t) => {
  copyFileSync(join(ROOT, "conformance/invalid/version-2.mvd"), join(SCRATCH, "new.mvd"));
  save("cut.mvd", load("scene.mvd").subarray(0, 200));
  const page = await show(t, "absent.mvd");
  const says = (role, text) => page.getByRole(role).filter({ hasText: text }).waitFor();
  await says("alert", /not found.*absent\.mvd.*404/);
  await assert.rejects(page.evaluate("video.play()"), /NotSupportedError/);
  for (const [name, text] of [
    ["new.mvd", /newer player/],
    ["counter.y4m", /not an mvd stream/],
    ["cut.mvd", /too damaged/],
  ]) {
    await page.evaluate(`video.src = "media/${name}"`);
    await says("alert", text);
  }
  save("damaged.mvd", load("counter.mvd").fill(0, 40_000, 40_050));
  await page.evaluate("video.src = 'media/damaged.mvd'");
  await says("status", /damaged/);
  await until(page, "video.frame?.number > 12");
  await page.keyboard.press("c");
  await says("status", /free viewpoint needs/);
});

test("so do a picture that is too large for the device, and a browser without WebGL2", async (t) => {
  const smallDevice = () => {
    const { getParameter } = WebGL2RenderingContext.prototype;
    WebGL2RenderingContext.prototype.getParameter = function (name) {
      return name === this.MAX_TEXTURE_SIZE ? 100 : getParameter.call(this, name);
    };
  };
  const page = await show(t, "scene.mvd", { before: smallDevice });
  await page
    .getByRole("alert")
    .filter({ hasText: /too large.*128×80/ })
    .waitFor();
  const plain = await launch("--disable-webgl2");
  const other = await visit(t, plain, `${server.url}/?src=media/scene.mvd`);
  t.after(() => plain.close());
  await other
    .getByRole("alert")
    .filter({ hasText: /WebGL2 is missing/ })
    .waitFor();
});

test("names and metadata stay text", async (t) => {
  const markup = "<img src=x onerror=window.run=1>";
  const view = { name: markup, texture: "small/view0.y4m", depth: "small/view0-depth.y4m" };
  encode("markup", { metadata: { [markup]: markup }, views: [view] }, "--frames 1");
  const page = await show(t, "markup.mvd&paused&mode=all");
  await button(page, "Settings").click();
  await page.getByText(`${markup} · depth`).waitFor();
  await page.getByText(`${markup} ${markup}`, { exact: true }).waitFor();
  assert.equal(await page.locator("img[src=x]").count(), 0);
});
