// <mvd-video>: a media element that shows its frames in a mode, from a viewpoint.
import { Controls } from "./controls.js";
import { clamp, displaySize } from "./geometry.js";
import { Gestures } from "./gestures.js";
import { handleKey } from "./keys.js";
import { layersOf, modesOf, selectionFor } from "./layout.js";
import { MediaElement } from "./media-element.js";
import { MODE_NAMES } from "./messages.js";
import { Stage } from "./stage.js";
import { adoptStyle } from "./style.js";
import { HOME } from "./viewpoint.js";

/** @import { Mode, MvdVideoElement as Public, Viewpoint, VirtualCamera } from "./element-api.js" */
/** @import { Display } from "./stage.js" */

/**
 * What the controls may do beyond the public interface.
 * @typedef {object} Host
 * @property {Public} video
 * @property {() => Stage | null} stage
 * @property {() => Mode} shownMode
 * @property {(change: { x?: number, y?: number, right?: number, up?: number, zoom?: number }) => void} steer
 *   moves the camera as a drag by these shares of the picture does; `zoom` is a factor
 * @property {import("./sound.js").Sound} sound
 * @property {() => boolean} busy whether the user is kept waiting
 */

const MAX_PIXEL_RATIO = 2; // finer than this costs more than it shows
const MAX_MOVE = 1; // sideways, in units of the scene's distance
const REDRAWING = ["loadedmetadata", "frame", "viewchange", "emptied", "error"];
const UPGRADED = [
  "src",
  "srcObject",
  "poster",
  "autoplay",
  "controls",
  "loop",
  "muted",
  "volume",
  "mode",
  "view",
];

export class MvdVideoElement extends MediaElement {
  static observedAttributes = [
    "src",
    "poster",
    "controls",
    "loop",
    "mode",
    "view",
    "width",
    "height",
  ];

  #canvas = document.createElement("canvas");
  #controls;
  #sizing;
  /** @type {Stage | null} */
  #stage = null;
  #drawRequest = 0;
  #size = "";
  #swapEyes = false;
  #viewpoint = HOME;
  /** @type {VirtualCamera | null} */
  #camera = null;

  constructor() {
    super();
    const root = this.attachShadow({ mode: "open" });
    this.#sizing = adoptStyle(root);
    /** @type {Host} */
    const host = {
      video: this,
      stage: () => this.#stage,
      shownMode: () => this.#display().mode,
      steer: (change) => this.#steer(change),
      sound: this.sound,
      busy: () =>
        this.loading &&
        (!this.frame || this.seeking || (!this.paused && Boolean(this.playback?.waiting))),
    };
    this.#controls = new Controls(host, root, this.#canvas);
    new Gestures(host, this.#controls);
    this.addEventListener("keydown", (event) => handleKey(event, host, this.#controls));
    for (const type of ["pointerup", "keydown"])
      this.addEventListener(type, () => this.paused || this.sound.wake());
    for (const type of REDRAWING) this.addEventListener(type, () => this.#refresh());
    this.addEventListener("emptied", () => (this.#viewpoint = HOME));
    // At once, as resizing clears the canvas.
    new ResizeObserver(() => this.#draw()).observe(this);
  }

  /** @returns {Mode} */
  get mode() {
    const mode = this.getAttribute("mode");
    if (mode && Object.hasOwn(MODE_NAMES, mode)) return /** @type {Mode} */ (mode);
    return this.frame?.shots[this.view].camera?.lens.model === "equirectangular"
      ? "around"
      : "view";
  }

  set mode(mode) {
    this.setAttribute("mode", mode);
  }

  get modes() {
    return this.frame ? modesOf(this.frame) : [];
  }

  /** @returns {number} */
  get view() {
    const [wanted, views] = [this.getAttribute("view") ?? "", this.rig?.views ?? []];
    const named = views.findIndex(({ name }) => name === wanted);
    if (named >= 0) return named;
    const index = /^\d+$/.test(wanted) ? Number(wanted) : views.findIndex(({ texture }) => texture);
    return clamp(index, 0, Math.max(views.length - 1, 0));
  }

  /** @param {number | string} view */
  set view(view) {
    this.setAttribute(
      "view",
      typeof view === "number" ? (this.rig?.views[view]?.name ?? String(view)) : view,
    );
  }

  get swapEyes() {
    return this.#swapEyes;
  }

  set swapEyes(on) {
    this.#swapEyes = Boolean(on);
    this.emit("viewchange");
  }

  /** @returns {Viewpoint} */
  get viewpoint() {
    return this.#viewpoint;
  }

  /** @param {Partial<Viewpoint> | null} change */
  set viewpoint(change) {
    const viewpoint = change ? { ...this.#viewpoint, ...change } : HOME;
    const { position, yaw, pitch, zoom, right, up } = viewpoint;
    if (![position ?? 0, yaw, pitch, zoom, right, up].every(Number.isFinite) || zoom <= 0)
      throw new TypeError("A viewpoint needs finite numbers, and a zoom above 0.");
    this.#viewpoint = Object.freeze(viewpoint);
    this.emit("viewchange");
  }

  get camera() {
    return this.#camera;
  }

  set camera(camera) {
    this.#camera = camera;
    this.emit("viewchange");
  }

  get videoWidth() {
    return this.rig ? Math.round(displaySize(this.rig.views[this.view])[0]) : 0;
  }

  get videoHeight() {
    return this.rig ? Math.round(displaySize(this.rig.views[this.view])[1]) : 0;
  }

  /** @returns {ImageData} */
  capture() {
    this.#draw();
    const { width, height } = this.#canvas;
    const context = /** @type {OffscreenCanvasRenderingContext2D} */ (
      new OffscreenCanvas(width, height).getContext("2d")
    );
    context.drawImage(this.#canvas, 0, 0);
    return context.getImageData(0, 0, width, height);
  }

  connectedCallback() {
    // A page may have set properties before the element was defined.
    for (const name of UPGRADED.filter((it) => Object.hasOwn(this, it))) {
      const value = Reflect.get(this, name);
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
    if (!this.loading && !this.error) this.load();
  }

  disconnectedCallback() {
    // Later, so that an element that is only moved plays on.
    queueMicrotask(() => {
      if (this.isConnected) return;
      this.unload();
      this.#stage?.close();
      this.#stage = null;
    });
  }

  /**
   * @param {string} name
   * @param {string | null} before
   * @param {string | null} now
   */
  attributeChangedCallback(name, before, now) {
    if (name === "src" && !this.srcObject) this.load();
    if (name === "loop") this.playback?.setLoop(this.loop);
    if ((name === "mode" || name === "view") && before !== now) this.viewpoint = null;
    this.#refresh();
  }

  /** @protected @override */
  prepare() {
    if (this.#stage) return;
    // A canvas whose context was given back gets no other.
    const canvas = document.createElement("canvas");
    this.#canvas.replaceWith(canvas);
    this.#canvas = canvas;
    this.#stage = new Stage(canvas);
    canvas.addEventListener("webglcontextlost", (event) => {
      if (this.#stage && canvas === this.#canvas) event.preventDefault(); // asks for it back
    });
    canvas.addEventListener("webglcontextrestored", () => {
      this.#stage = new Stage(canvas);
      this.#refresh();
    });
  }

  /** @returns {Display} */
  #display() {
    const { mode, view, swapEyes, viewpoint, camera, controls } = this;
    return {
      mode: this.modes.includes(mode) ? mode : "view",
      view,
      swapEyes,
      viewpoint,
      camera,
      controls,
    };
  }

  /** @type {Host["steer"]} */
  #steer({ x = 0, y = 0, right = 0, up = 0, zoom = 1 }) {
    if (!this.#stage?.steering) return;
    const { limits, degrees } = this.#stage.steering;
    const now = this.#viewpoint;
    this.viewpoint = {
      yaw: clamp(now.yaw + x * degrees, ...limits.yaw),
      pitch: clamp(now.pitch - y * degrees, ...limits.pitch),
      zoom: clamp(now.zoom * zoom, ...limits.zoom),
      right: clamp(now.right + right, -MAX_MOVE, MAX_MOVE),
      up: clamp(now.up + up, -MAX_MOVE, MAX_MOVE),
    };
  }

  #refresh() {
    const { rig, videoWidth, videoHeight } = this;
    const { mode, view } = this.#display();
    // Until the first frame tells which modes there are, only the plain view may narrow the choice.
    if (rig && (this.frame || this.mode === "view"))
      this.playback?.select(selectionFor(rig, layersOf(rig, mode, view)));
    const [width, height] = ["width", "height"].map((name) =>
      parseInt(this.getAttribute(name) ?? ""),
    );
    const size = `:host {
      width: ${width ? `${width}px` : height ? "fit-content" : `${videoWidth || 300}px`};
      height: ${height ? `${height}px` : "auto"};
      aspect-ratio: ${videoWidth || 2} / ${videoHeight || 1};
    }`;
    if (size !== this.#size) {
      this.#sizing.replaceSync((this.#size = size));
      if (rig) this.emit("resize");
    }
    this.#controls.update();
    this.#drawRequest ||= requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    cancelAnimationFrame(this.#drawRequest);
    this.#drawRequest = 0;
    if (!this.#stage || this.#stage.lost) return;
    const ratio = Math.min(devicePixelRatio, MAX_PIXEL_RATIO);
    const [width, height] = [this.clientWidth, this.clientHeight].map((side) =>
      Math.max(Math.round(side * ratio), 1),
    );
    if (this.#canvas.width !== width || this.#canvas.height !== height)
      Object.assign(this.#canvas, { width, height });
    try {
      this.#stage.draw(this.error ? null : this.frame, this.#display(), ratio);
    } catch (error) {
      if (!this.#stage.lost && !this.error) this.fail(error);
    }
    this.#controls.placeLabels(ratio);
  }
}

if (globalThis.customElements && !customElements.get("mvd-video"))
  customElements.define("mvd-video", MvdVideoElement);
