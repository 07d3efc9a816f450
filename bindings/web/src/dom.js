// Builds the player's elements. Nothing here parses markup, so a stream's words stay text.

/** Paths on a 24 by 24 grid, which are stroked. Those in SOLID are also filled. */
const ICONS = {
  play: "M8 5.5v13l10.5-6.5z",
  pause: "M7.5 6h2v12h-2zM14.5 6h2v12h-2z",
  replay: "M5 12a7 7 0 1 0 2.3-5.2M6.5 3v4.5H11",
  back: "M7 7v10M17 7l-6 5 6 5z",
  forward: "M17 7v10M7 7l6 5-6 5z",
  loop: "M4 12v-1a4 4 0 0 1 4-4h11M16 4l3 3-3 3M20 12v1a4 4 0 0 1-4 4H5M8 20l-3-3 3-3",
  sound: "M4 10v4h3l5 4V6l-5 4zM15.5 9.5a3.5 3.5 0 0 1 0 5M18 6.5a7.5 7.5 0 0 1 0 11",
  muted: "M4 10v4h3l5 4V6l-5 4zM16 9.5l5 5M21 9.5l-5 5",
  settings: "M4 8h9M17 8h3M15 5.5v5M4 16h3M11 16h9M9 13.5v5",
  expand: "M4.5 9V5H9M15 5h4.5v4M19.5 15v4H15M9 19H4.5v-4",
  shrink: "M9 5v4H4.5M19.5 9H15V5M15 19v-4h4.5M4.5 15H9v4",
  centre: "M12 3v4M12 17v4M3 12h4M17 12h4M12 6.5a5.5 5.5 0 1 0 0 11a5.5 5.5 0 1 0 0-11",
  warning: "M12 4l9 15.5H3zM12 10v4.5M12 17v.01",
};
const SOLID = ["play", "pause", "back", "forward"];
const SVG = "http://www.w3.org/2000/svg";

/** @typedef {keyof typeof ICONS} Icon */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} [attributes]
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @param {Icon} name
 * @returns {SVGElement}
 */
export function icon(name) {
  const [svg, path] = [document.createElementNS(SVG, "svg"), document.createElementNS(SVG, "path")];
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  svg.classList.toggle("solid", SOLID.includes(name));
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return svg;
}

/**
 * @param {HTMLButtonElement} button
 * @param {Icon} name
 * @param {string} label
 * @returns {HTMLButtonElement}
 */
export function dress(button, name, label) {
  if (button.title === label) return button;
  button.title = label;
  button.setAttribute("aria-label", label);
  button.replaceChildren(icon(name));
  return button;
}

/**
 * @param {Icon} name
 * @param {string} label
 * @param {() => void} action
 * @returns {HTMLButtonElement}
 */
export function iconButton(name, label, action) {
  const button = make("button", { type: "button", class: `icon ${name}` });
  button.addEventListener("click", action);
  return dress(button, name, label);
}

/**
 * @param {string} label
 * @param {(value: number) => void} action
 * @returns {HTMLInputElement}
 */
export function slider(label, action) {
  const input = make("input", {
    "type": "range",
    "aria-label": label,
    "min": 0,
    "max": 1,
    "step": "any",
  });
  input.addEventListener("input", () => action(input.valueAsNumber));
  return input;
}

/**
 * @param {HTMLInputElement} input
 * @param {number} value
 * @param {number} max
 */
export function setSlider(input, value, max) {
  input.max = String(max);
  input.value = String(value);
  input.style.setProperty("--share", String(max > 0 ? Math.min(value / max, 1) : 0));
}

/**
 * Leaves an element alone if it says so already, since screen readers announce every change.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}
