// What lies over the picture: the modes, the bar, labels, and messages.
import { dress, icon, iconButton, make, setSlider, setText, slider } from "./dom.js";
import { clockText, explain, fileNameOf, MODE_HINTS, MODE_NAMES, MODE_NEEDS } from "./messages.js";
import { SettingsMenu } from "./settings-menu.js";
import { HOME } from "./viewpoint.js";

/** @import { Mode } from "./element-api.js" */
/** @import { Host } from "./element.js" */

const IDLE_AFTER = 2500; // ms
const NOTICE_TIME = 5000; // ms
const MIN_LABELLED_WIDTH = 90; // CSS pixels
const EVENTS =
  "loadstart durationchange play playing pause waiting seeking seeked ended ratechange volumechange";

export class Controls {
  #host;
  #root;
  #player;
  #poster = make("img", { class: "poster", alt: "" });
  #labels = make("div", { "class": "labels", "aria-hidden": "true" });
  #notice = make("div", { class: "notice", role: "status" });
  #fault = make("div", { class: "fault", role: "alert" });
  #modes = make("div", { "class": "modes", "role": "group", "aria-label": "Display" });
  #time = make("span", { "class": "time", "aria-hidden": "true" });
  #menu;
  #seek;
  #volume;
  #buttons;
  #idleTimer = 0;
  #noticeTimer = 0;
  /** What the parts that are dear to make were last made from. */
  #made = { modes: "", labels: "", error: /** @type {Error | null} */ (null), mode: "" };

  /**
   * @param {Host} host
   * @param {ShadowRoot} root
   * @param {HTMLCanvasElement} canvas
   */
  constructor(host, root, canvas) {
    const { video } = host;
    this.#host = host;
    this.#root = root;
    this.#menu = new SettingsMenu(host);
    this.#seek = slider("Seek", (time) => (video.currentTime = time));
    this.#volume = slider("Volume", (volume) => Object.assign(video, { volume, muted: false }));
    this.#volume.step = "0.05";
    this.#volume.className = "volume";
    this.#buttons = {
      play: iconButton("play", "Play", () => this.togglePlay()),
      back: iconButton("back", "Previous frame", () => video.step(-1)),
      forward: iconButton("forward", "Next frame", () => video.step(1)),
      centre: iconButton("centre", "Reset the viewpoint", () => (video.viewpoint = null)),
      loop: iconButton("loop", "Loop", () => (video.loop = !video.loop)),
      sound: iconButton("sound", "Mute", () => this.toggleSound()),
      menu: iconButton("settings", "Settings", () => this.showMenu(!this.menuShown)),
      screen: iconButton("expand", "Full screen", () => this.toggleFullScreen()),
    };
    const { play, back, forward, centre, loop, sound, menu, screen } = this.#buttons;
    const row = make(
      "div",
      { class: "row" },
      play,
      back,
      forward,
      this.#time,
      sound,
      this.#volume,
      loop,
      menu,
    );
    row.append(this.#menu.element, screen);
    /** What takes drags and clicks. */
    this.surface = make(
      "div",
      { class: "surface", role: "img" },
      canvas,
      this.#poster,
      this.#labels,
    );
    this.#player = make(
      "div",
      { class: "player" },
      this.surface,
      make("div", { class: "spinner" }),
      make("div", { class: "top chrome" }, this.#modes, centre),
      make(
        "div",
        { "class": "bar chrome", "role": "group", "aria-label": "Playback" },
        this.#seek,
        row,
      ),
      this.#notice,
      this.#fault,
    );
    root.append(this.#player);
    this.#listen();
    this.update();
  }

  /** @returns {boolean} */
  get menuShown() {
    return !this.#menu.element.hidden;
  }

  /** Whether the controls have faded out. @returns {boolean} */
  get idle() {
    return this.#player.classList.contains("idle");
  }

  /** Whether it fills the window, in place of a full screen that the browser lacks. @returns {boolean} */
  get expanded() {
    return this.#host.video.hasAttribute("expanded");
  }

  /** @param {boolean} shown */
  showMenu(shown) {
    if (!shown && this.#menu.element.contains(this.#root.activeElement)) this.#buttons.menu.focus();
    this.#menu.element.hidden = !shown;
    this.update();
  }

  togglePlay() {
    const { video } = this.#host;
    if (video.paused) video.play().catch(() => null);
    else video.pause();
  }

  toggleSound() {
    const { video, sound } = this.#host;
    video.muted = !video.muted && !sound.blocked;
  }

  toggleFullScreen() {
    const { video } = this.#host;
    if (!document.fullscreenEnabled) video.toggleAttribute("expanded");
    else if (video.matches(":fullscreen")) document.exitFullscreen();
    else video.requestFullscreen().catch(() => null);
    this.update();
  }

  /** @param {boolean} [awake] shows the controls for a while, or else hides them */
  rouse(awake = true) {
    clearTimeout(this.#idleTimer);
    this.#player.classList.toggle("idle", !awake);
    if (awake) this.#idleTimer = window.setTimeout(() => this.rouse(false), IDLE_AFTER);
  }

  /**
   * @param {string} text
   * @param {string} [detail]
   */
  tell(text, detail) {
    clearTimeout(this.#noticeTimer);
    this.#notice.replaceChildren(
      ...(text ? [make("p", {}, text, make("small", {}, detail ?? ""))] : []),
    );
    if (text) this.#noticeTimer = window.setTimeout(() => this.tell(""), NOTICE_TIME);
  }

  update() {
    const { video, busy, shownMode } = this.#host;
    const mode = shownMode();
    const states = {
      controlled: video.controls && video.frame && !video.error,
      paused: video.paused,
      busy: busy(),
      open: this.menuShown,
      steered: ["free", "points", "around"].includes(mode),
    };
    for (const [name, on] of Object.entries(states))
      this.#player.classList.toggle(name, Boolean(on));
    this.surface.tabIndex = states.controlled || states.steered ? 0 : -1;
    this.surface.setAttribute(
      "aria-label",
      `Video. ${MODE_HINTS[mode]}.${states.steered ? " Shift and the arrow keys move the camera." : ""}`,
    );
    this.#poster.hidden =
      !video.poster ||
      Boolean(video.error) ||
      Boolean(
        video.frame &&
        (!video.paused || video.currentTime > 0 || video.viewpoint !== HOME || mode !== "view"),
      );
    if (video.poster && this.#poster.src !== video.poster) this.#poster.src = video.poster;
    this.#updateBar();
    this.#updateModes(mode, states.steered);
    this.#updateFault();
    this.#menu.update();
  }

  /** @param {number} ratio canvas pixels for a CSS pixel */
  placeLabels(ratio) {
    const { video, stage, shownMode } = this.#host;
    const { frame } = video;
    const tiles = (frame && stage()?.tiles) ?? [];
    const labels = tiles.flatMap(({ view, layer, box }) => {
      const damaged = frame?.shots[view][layer]?.concealed;
      const named = shownMode() === "all" && box.width / ratio >= MIN_LABELLED_WIDTH;
      const words = [
        named && frame?.rig.views[view].name,
        named && layer === "depth" && "depth",
        damaged && "damaged",
      ];
      const [left, top, maxWidth] = [
        box.x,
        box.y + (named ? box.height : box.height / 2),
        box.width,
      ].map((length) => `${length / ratio}px`);
      return named || damaged
        ? [{ text: words.filter(Boolean).join(" · "), place: { left, top, maxWidth } }]
        : [];
    });
    if (JSON.stringify(labels) === this.#made.labels) return;
    this.#made.labels = JSON.stringify(labels);
    this.#labels.replaceChildren();
    for (const { text, place } of labels)
      Object.assign(this.#labels.appendChild(make("div", {}, make("span", {}, text))).style, place);
  }

  #listen() {
    const { video } = this.#host;
    for (const type of [...EVENTS.split(" "), "fullscreenchange"])
      video.addEventListener(type, () => this.update());
    for (const type of ["play", "keydown", "focusin", "input", "click"])
      (type === "click" ? this.#player : video).addEventListener(
        type,
        (event) => this.surface.contains(/** @type {Node} */ (event.target)) || this.rouse(),
      );
    video.addEventListener(
      "pointermove",
      ({ pointerType }) => pointerType === "mouse" && this.rouse(),
    );
    video.addEventListener("emptied", () => {
      this.tell("");
      this.showMenu(false);
    });
    video.addEventListener("damage", ({ detail }) =>
      this.tell("Part of this stream is damaged, and some pictures are missing.", detail.message),
    );
    video.addEventListener("loadeddata", () => {
      const track = video.rig?.tracks.find(({ kind }) => kind === "sound");
      if (track && !this.#host.sound.present)
        this.tell("This browser cannot play the stream's sound.", track.type);
    });
  }

  #updateBar() {
    const { video, sound: output } = this.#host;
    const { play, loop, sound, menu, screen } = this.#buttons;
    const { currentTime, duration, ended, paused } = video;
    if (ended) dress(play, "replay", "Play again");
    else dress(play, paused ? "play" : "pause", paused ? "Play" : "Pause");

    const now = clockText(currentTime, duration || Infinity);
    setText(this.#time, duration ? `${now} / ${clockText(duration, duration)}` : now);
    this.#seek.disabled = !duration;
    setSlider(this.#seek, currentTime, duration || 0);
    // A screen reader would speak every change.
    if (paused || this.#root.activeElement !== this.#seek)
      this.#seek.setAttribute("aria-valuetext", `${now}, frame ${video.frame?.number ?? 0}`);

    const silent = video.muted || output.blocked;
    sound.hidden = this.#volume.hidden = !output.present;
    dress(sound, silent ? "muted" : "sound", silent ? "Unmute" : "Mute");
    setSlider(this.#volume, silent ? 0 : video.volume, 1);
    loop.setAttribute("aria-pressed", String(video.loop));
    menu.setAttribute("aria-expanded", String(this.menuShown));
    const full = this.expanded || video.matches(":fullscreen");
    dress(screen, full ? "shrink" : "expand", full ? "Leave full screen" : "Full screen");
  }

  /**
   * @param {Mode} shown
   * @param {boolean} steered
   */
  #updateModes(shown, steered) {
    const { video } = this.#host;
    const { modes, mode: wanted } = video;
    if (String(modes) !== this.#made.modes) {
      this.#made.modes = String(modes);
      this.#modes.hidden = modes.length < 2;
      this.#modes.replaceChildren();
      for (const mode of modes) {
        const button = make(
          "button",
          { type: "button", value: mode, title: MODE_HINTS[mode] },
          MODE_NAMES[mode],
        );
        this.#modes.appendChild(button).addEventListener("click", () => (video.mode = mode));
      }
    }
    for (const button of this.#modes.querySelectorAll("button"))
      button.setAttribute("aria-pressed", String(button.value === shown));
    this.#buttons.centre.hidden = !steered || video.viewpoint === HOME;

    const state = video.frame ? wanted : "";
    if (state === this.#made.mode) return;
    this.#made.mode = state;
    if (state && wanted !== shown) this.tell(MODE_NEEDS[wanted]);
    else if (steered && video.controls && !this.#notice.hasChildNodes())
      this.tell("Drag to look around");
    const pressed = this.#modes.querySelector("[aria-pressed=true]");
    if (pressed instanceof HTMLElement)
      this.#modes.scrollLeft =
        pressed.offsetLeft - (this.#modes.clientWidth - pressed.clientWidth) / 2;
  }

  #updateFault() {
    const { error, srcObject, currentSrc } = this.#host.video;
    if (error === this.#made.error) return;
    this.#made.error = error;
    this.#fault.replaceChildren();
    if (!error) return;
    const { title, detail } = explain(
      error,
      srcObject instanceof File ? srcObject.name : fileNameOf(currentSrc),
    );
    this.#fault.append(icon("warning"), make("h2", {}, title), make("p", {}, detail));
    this.tell("");
  }
}
