// The player's menu: the view, the place along the rig, speed, and what the stream is.
import { make, setSlider, slider } from "./dom.js";
import { cameraFormat } from "./geometry.js";

/** @import { Rig } from "./api.js" */
/** @import { Host } from "./element.js" */

export const RATES = [0.125, 0.25, 0.5, 1, 1.5, 2, 4];

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @returns {HTMLLabelElement}
 */
function row(label, control) {
  return make("label", {}, make("span", {}, label), control);
}

/**
 * @param {(on: boolean) => void} action
 * @returns {HTMLInputElement}
 */
function toggle(action) {
  const input = make("input", { type: "checkbox", role: "switch" });
  input.addEventListener("change", () => action(input.checked));
  return input;
}

/**
 * @param {Rig} rig
 * @param {number} index
 * @returns {HTMLElement[]}
 */
function factsOf(rig, index) {
  const { width, height } = cameraFormat(rig.views[index]);
  const views = `${rig.views.length} view${rig.views.length > 1 ? "s" : ""}`;
  const entries = [rig.metadata, rig.views[index].metadata].flatMap((metadata) =>
    Object.entries(metadata ?? {}),
  );
  return [
    make(
      "p",
      {},
      `${views} · ${width}×${height} · ${Number(rig.frameRate.toFixed(3))} frames a second`,
    ),
    ...entries.map(([key, value]) =>
      make(
        "p",
        {},
        make("b", {}, key),
        " ",
        typeof value === "string" ? value : JSON.stringify(value),
      ),
    ),
  ];
}

export class SettingsMenu {
  #host;
  #view = make("select");
  #rate = make("select");
  #position;
  #loop;
  #swap;
  #facts = make("div", { class: "facts" });
  /** What the list of views and the facts were made for. @type {[Rig | null, number]} */
  #listed = [null, 0];

  /** @param {Host} host */
  constructor(host) {
    const { video } = host;
    this.#host = host;
    this.#position = slider("Along the rig", (position) => (video.viewpoint = { position }));
    this.#position.step = "0.02";
    this.#loop = toggle((on) => (video.loop = on));
    this.#swap = toggle((on) => (video.swapEyes = on));
    this.#view.addEventListener("change", () => (video.view = this.#view.selectedIndex));
    this.#rate.addEventListener("change", () => (video.playbackRate = Number(this.#rate.value)));
    this.element = make(
      "div",
      { "class": "menu", "role": "group", "aria-label": "Settings", "hidden": "" },
      row("View", this.#view),
      row("Along the rig", this.#position),
      row("Swap eyes", this.#swap),
      row("Speed", this.#rate),
      row("Loop", this.#loop),
      this.#facts,
    );
  }

  update() {
    const { rig, view, viewpoint, loop, swapEyes, playbackRate } = this.#host.video;
    if (this.element.hidden || !rig) return;
    if (this.#listed[0] !== rig)
      this.#view.replaceChildren(...rig.views.map(({ name }) => make("option", {}, name)));
    if (this.#listed[0] !== rig || this.#listed[1] !== view)
      this.#facts.replaceChildren(...factsOf(rig, view));
    this.#listed = [rig, view];
    if (this.#view.selectedIndex !== view) this.#view.selectedIndex = view;
    if (Number(this.#rate.value) !== playbackRate) {
      const rates = [...new Set([...RATES, playbackRate])].sort((a, b) => a - b);
      this.#rate.replaceChildren(
        ...rates.map((rate) => make("option", { value: rate }, `${rate}×`)),
      );
      this.#rate.value = String(playbackRate);
    }
    this.#loop.checked = loop;
    this.#swap.checked = swapEyes;
    setSlider(this.#position, viewpoint.position ?? view, rig.views.length - 1);

    const mode = this.#host.shownMode();
    /** @type {(control: HTMLElement, shown: boolean) => unknown} */
    const show = (control, shown) => control.parentElement?.toggleAttribute("hidden", !shown);
    show(this.#view, rig.views.length > 1);
    show(this.#position, rig.views.length > 1 && mode === "free");
    show(this.#swap, mode === "stereo" || mode === "anaglyph");
  }
}
