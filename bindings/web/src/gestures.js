// The mouse and fingers on the picture.

/** @import { Controls } from "./controls.js" */
/** @import { Host } from "./element.js" */

const MIN_DRAG = 5; // CSS pixels; less is a click
const WHEEL_DOUBLING = 700; // pixels of scrolling that double the zoom
const WHEEL_LINE = 30; // pixels
const MOVE_GAIN = 0.5;

export class Gestures {
  #host;
  #controls;
  /** @type {Map<number, { x: number, y: number }>} */
  #pointers = new Map();
  #dragging = false;

  /**
   * @param {Host} host
   * @param {Controls} controls
   */
  constructor(host, controls) {
    this.#host = host;
    this.#controls = controls;
    const { surface } = controls;
    surface.addEventListener("pointerdown", (event) => {
      if (this.#pointers.size === 0) this.#dragging = false;
      this.#pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
      surface.setPointerCapture(event.pointerId);
    });
    surface.addEventListener("pointermove", (event) => this.#move(event));
    surface.addEventListener("pointerup", (event) => {
      if (this.#pointers.delete(event.pointerId) && !this.#dragging && event.button === 0)
        this.#click(event);
    });
    surface.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    surface.addEventListener(
      "contextmenu",
      (event) => host.stage()?.steering && event.preventDefault(),
    );
    surface.addEventListener("dblclick", () => host.video.controls && controls.toggleFullScreen());
    surface.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const { video, steer, shownMode } = this.#host;
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = { x: event.clientX, y: event.clientY };
    if (!this.#dragging && Math.hypot(now.x - before.x, now.y - before.y) < MIN_DRAG) return;
    const sideways =
      event.pointerType === "mouse" || Math.abs(now.x - before.x) > Math.abs(now.y - before.y);
    if (
      !this.#dragging &&
      sideways &&
      video.controls &&
      shownMode() === "view" &&
      video.modes.includes("free")
    )
      video.mode = "free";
    this.#dragging = true;
    this.#pointers.set(event.pointerId, now);

    const side = Math.sqrt(video.clientWidth * video.clientHeight);
    const [x, y] = [(now.x - before.x) / side, (now.y - before.y) / side];
    const other = [...this.#pointers.values()].find((pointer) => pointer !== now);
    if (other) {
      const [from, to] = [before, now].map((at) =>
        Math.max(Math.hypot(at.x - other.x, at.y - other.y), 1),
      );
      steer({ zoom: to / from, right: (-x * MOVE_GAIN) / 2, up: (y * MOVE_GAIN) / 2 });
    } else if (event.buttons & 6 || event.shiftKey) {
      steer({ right: -x * MOVE_GAIN, up: y * MOVE_GAIN });
    } else {
      steer({ x, y });
    }
  }

  /** @param {PointerEvent} event */
  #click({ clientX, clientY, pointerType }) {
    const { video, stage, shownMode } = this.#host;
    const controls = this.#controls;
    if (!video.controls) return;
    const { left, top, width } = controls.surface.getBoundingClientRect();
    const scale = (controls.surface.querySelector("canvas")?.width ?? 0) / width;
    const [x, y] = [(clientX - left) * scale, (clientY - top) * scale];
    const tile = stage()?.tiles.find(
      ({ box }) => x >= box.x && x < box.x + box.width && y >= box.y && y < box.y + box.height,
    );
    if (controls.menuShown) controls.showMenu(false);
    else if (pointerType === "touch" && controls.idle && !video.paused) controls.rouse();
    else if (tile && shownMode() === "all")
      Object.assign(video, { view: tile.view, mode: tile.layer === "depth" ? "depth" : "view" });
    else controls.togglePlay();
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    const { video, stage, steer } = this.#host;
    // A page that merely scrolls past the player keeps its wheel. Ctrl is a touchpad's pinch.
    const pageScrolls = document.documentElement.scrollHeight > innerHeight;
    if (
      !stage()?.steering ||
      (pageScrolls && !event.ctrlKey && !video.matches(":focus-within, :fullscreen"))
    )
      return;
    event.preventDefault();
    steer({ zoom: 2 ** ((-event.deltaY * (event.deltaMode ? WHEEL_LINE : 1)) / WHEEL_DOUBLING) });
  }
}
