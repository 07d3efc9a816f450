// Draws a frame on the canvas, in any mode.
import {
  apply,
  cameraFormat,
  clamp,
  displaySize,
  minus,
  orientation,
  product,
  resized,
} from "./geometry.js";
import { drawCloud } from "./gl/cloud.js";
import { drawLookAround, drawPicture } from "./gl/flat.js";
import { FreeRenderer } from "./gl/free.js";
import { Gpu } from "./gl/gpu.js";
import { Pictures } from "./gl/pictures.js";
import { fit, layersOf, tile } from "./layout.js";
import { baseAt, depthViewFor, orbitLimits, pivotDistance, steer, windowAt } from "./viewpoint.js";

/** @import { Frame, Rig } from "./api.js" */
/** @import { Mode, Viewpoint, VirtualCamera } from "./element-api.js" */
/** @import { Box, Layer } from "./layout.js" */
/** @import { Base, Limits } from "./viewpoint.js" */

/**
 * @typedef {object} Display what the user has asked to see
 * @property {Mode} mode
 * @property {number} view
 * @property {boolean} swapEyes
 * @property {Viewpoint} viewpoint
 * @property {VirtualCamera | null} camera
 * @property {boolean} controls
 *
 * @typedef {object} Steering how drags move the camera of the latest picture
 * @property {Limits} limits
 * @property {number} degrees of turn for a drag across the picture's mean side
 */

const UPRIGHT = { rotation: 0, mirrored: false };
const CONTROLS_HEIGHT = 68; // CSS pixels, above and below, that a grid of pictures keeps clear of
const MAX_FREE_PIXELS = 1920 * 1080;
const WINDOW_FOCAL = 0.6; // of a window on a panorama: 80 degrees across its mean side
const CLOUD_FOCAL = 0.95;
/** The cloud is first seen from behind and above the cameras, so that they are in the picture. */
const CLOUD_START = { yaw: -24, pitch: -20, zoom: 0.5 };

/** @type {Limits} */
const HEAD_LIMITS = { yaw: [-Infinity, Infinity], pitch: [-90, 90], zoom: [0.5, 5] };
/** @type {Limits} */
const CLOUD_LIMITS = { yaw: [-Infinity, Infinity], pitch: [-69, 109], zoom: [0.15, 12] };

export class Stage {
  /** The pictures on the canvas, in its pixels. @type {(Layer & { box: Box })[]} */
  tiles = [];
  /** @type {Steering | null} */
  steering = null;

  #gpu;
  #pictures;
  #free;
  /** @type {Rig | null} */
  #rig = null;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#gpu = new Gpu(canvas);
    this.#pictures = new Pictures(this.#gpu);
    this.#free = new FreeRenderer(this.#gpu, this.#pictures);
  }

  /**
   * @param {Frame | null} frame
   * @param {Display} display
   * @param {number} pixelRatio
   */
  draw(frame, display, pixelRatio) {
    const { gl } = this.#gpu;
    const room = { x: 0, y: 0, width: gl.drawingBufferWidth, height: gl.drawingBufferHeight };
    if ((frame?.rig ?? null) !== this.#rig) this.#forget();
    this.#rig = frame?.rig ?? null;
    this.tiles = [];
    this.steering = null;
    this.#gpu.drawOnCanvas(room);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    if (!frame) return;

    const { mode, view, viewpoint } = display;
    const moves = mode === "free" || mode === "points";
    const base = moves ? baseAt(frame, viewpoint.position ?? view) : null;
    if (mode === "around" && this.#drawAround(frame, display, room)) return;
    if (mode === "free" && base && this.#drawFree(frame, display, base, room)) return;
    if (mode === "points" && base) this.#drawPoints(frame, display, base, room, pixelRatio);
    else this.#drawFlat(frame, moves ? { ...display, mode: "view" } : display, room, pixelRatio);
  }

  /** @returns {boolean} whether the browser has taken the context away */
  get lost() {
    return this.#gpu.gl.isContextLost();
  }

  /** Gives the context back, as a page may have only a few. */
  close() {
    this.#gpu.gl.getExtension("WEBGL_lose_context")?.loseContext();
  }

  #forget() {
    this.#gpu.deleteTextures();
    this.#pictures.forget();
  }

  /**
   * @param {Frame} frame
   * @param {Display} display
   * @param {Box} canvas
   * @param {number} pixelRatio
   */
  #drawFlat(frame, { mode, view, swapEyes, controls }, canvas, pixelRatio) {
    const { rig, shots } = frame;
    const margin = mode === "all" && controls ? CONTROLS_HEIGHT * pixelRatio : 0;
    const room =
      canvas.height > 6 * margin
        ? { ...canvas, y: margin, height: canvas.height - 2 * margin }
        : canvas;
    const layers = layersOf(rig, mode, view);
    if (mode === "stereo" || mode === "anaglyph") {
      const [a, b] = layers.map((layer) => shots[layer.view].camera);
      const upright = a && product(orientation(rig.views[layers[0].view]), a.rotation);
      const reversed = Boolean(
        upright && b && apply(upright, minus(b.position, a.position))[0] < 0,
      );
      if (reversed !== swapEyes) layers.reverse();
    }
    const boxes =
      mode === "anaglyph"
        ? layers.flatMap(() => tile(rig, [layers[0]], room))
        : tile(
            rig,
            layers,
            room,
            mode === "stereo" ? { columns: 2 } : { gap: Math.round(4 * pixelRatio) },
          );
    this.tiles = layers.map((layer, index) => ({ ...layer, box: boxes[index] }));
    this.tiles.forEach(({ view: index, layer, box }, eye) => {
      if (!shots[index][layer]) return;
      const picture = this.#pictures[layer === "texture" ? "colours" : "depthColours"](
        frame,
        index,
      );
      const filter = mode !== "anaglyph" ? undefined : eye ? "cyan" : "red";
      drawPicture(this.#gpu, picture, rig.views[index], box, filter);
    });
  }

  /**
   * @param {Frame} frame
   * @param {Display} display
   * @param {Box} room
   * @returns {boolean}
   */
  #drawAround(frame, { view, viewpoint }, room) {
    const [{ view: index }] = layersOf(frame.rig, "around", view);
    const { camera, texture } = frame.shots[index];
    const base = baseAt(frame, index);
    if (!camera || !texture || !base) return false;
    const eye = windowAt(
      steer(base, viewpoint, 0, 0),
      room.width,
      room.height,
      WINDOW_FOCAL * viewpoint.zoom,
    );
    drawLookAround(this.#gpu, this.#pictures.colours(frame, index), camera, eye, room);
    this.#steerHead(viewpoint);
    return true;
  }

  /** @param {Viewpoint} viewpoint */
  #steerHead({ zoom }) {
    this.steering = { limits: HEAD_LIMITS, degrees: -180 / Math.PI / (WINDOW_FOCAL * zoom) };
  }

  /**
   * @param {Frame} frame
   * @param {Base} base
   * @returns {number}
   */
  #reach(frame, base) {
    const index = depthViewFor(frame, base.view);
    return index < 0 ? 1 : pivotDistance(frame, base, this.#pictures.ranges.of(frame, index));
  }

  /**
   * @param {Frame} frame
   * @param {Display} display
   * @param {Base} base
   * @param {Box} room
   * @returns {boolean}
   */
  #drawFree(frame, { viewpoint, camera: given }, base, room) {
    const view = frame.rig.views[base.view];
    const reach = this.#reach(frame, base);
    const panorama = base.camera.lens.model === "equirectangular";
    const { width, height } = given ?? (panorama ? room : cameraFormat(view));
    let camera = given ?? steer(base, viewpoint, reach, reach).camera;
    if (!given && panorama) {
      camera = windowAt(
        steer(base, viewpoint, 0, reach),
        width,
        height,
        WINDOW_FOCAL * viewpoint.zoom,
      );
      this.#steerHead(viewpoint);
    } else if (!given) {
      this.steering = { limits: orbitLimits(frame, base, reach), degrees: 40 };
    }
    const plain = given || panorama;
    const box = fit(plain ? [width, height] : displaySize(view), room);
    // It is drawn no finer than the screen shows it.
    const pixels = Math.min(box.width * box.height, MAX_FREE_PIXELS);
    const scale = clamp(Math.sqrt(pixels / (width * height)), 0, 1);
    const size = { width: Math.ceil(width * scale), height: Math.ceil(height * scale) };
    const picture = this.#free.render(frame, {
      camera: resized(camera, { width, height }, size),
      ...size,
      reach,
    });
    if (picture) drawPicture(this.#gpu, picture, plain ? UPRIGHT : view, box);
    return picture !== null;
  }

  /**
   * @param {Frame} frame
   * @param {Display} display
   * @param {Base} base
   * @param {Box} box
   * @param {number} pixelRatio
   */
  #drawPoints(frame, { viewpoint, view }, base, box, pixelRatio) {
    const reach = this.#reach(frame, base);
    const turned = {
      ...viewpoint,
      yaw: viewpoint.yaw + CLOUD_START.yaw,
      pitch: viewpoint.pitch + CLOUD_START.pitch,
      zoom: viewpoint.zoom * CLOUD_START.zoom,
    };
    const eye = windowAt(steer(base, turned, reach, reach), box.width, box.height, CLOUD_FOCAL);
    drawCloud(this.#gpu, this.#pictures, frame, { eye, box, reach, chosen: view, pixelRatio });
    this.steering = { limits: CLOUD_LIMITS, degrees: 140 };
  }
}
