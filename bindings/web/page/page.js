// The player's page: index.html?src=URL, or a file that is dropped or chosen.
import "./src/element.js";
import { fileNameOf } from "./src/messages.js";

/** @import { MvdVideoElement } from "./src/element-api.js" */

/** @type {(selector: string) => HTMLElement} */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
const video = /** @type {MvdVideoElement} */ (find("mvd-video"));
const chooser = /** @type {HTMLInputElement} */ (find("#file"));
const keys = /** @type {HTMLDialogElement} */ (find("#keys"));
const query = new URLSearchParams(location.search);

/** @param {string} name */
function show(name) {
  document.title = `${name} – mvd player`;
  find("#name").textContent = name;
  find("#welcome").hidden = true;
  video.hidden = false;
}

/** @param {File | undefined} file */
function play(file) {
  if (!file) return;
  show(file.name);
  video.srcObject = file;
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
}

for (const name of ["mode", "view", "loop", "muted"])
  if (query.has(name)) video.setAttribute(name, query.get(name) ?? "");
video.autoplay = !query.has("paused");
const src = query.get("src");
if (src) {
  show(fileNameOf(src));
  video.src = src;
  const time = Number(query.get("t"));
  if (time > 0 && time < Infinity) video.currentTime = time;
} else {
  find("#welcome").hidden = false;
}

for (const button of document.querySelectorAll(".choose"))
  button.addEventListener("click", () => chooser.click());
chooser.addEventListener("change", () => {
  play(chooser.files?.[0]);
  chooser.value = "";
});
find("#help").addEventListener("click", () => keys.showModal());

addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener(
  "dragleave",
  (event) => event.relatedTarget || document.body.classList.remove("dropping"),
);
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  play(event.dataTransfer?.files[0]);
});

// The player takes the keys while nothing has the focus.
addEventListener("keydown", (event) => {
  if (event.target === document.body && !video.dispatchEvent(new KeyboardEvent("keydown", event)))
    event.preventDefault();
});
