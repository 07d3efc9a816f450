// The player's look. A page can set --mvd-accent, and the element's own background.

const STYLE = `
:host {
  display: inline-block; position: relative; max-width: 100%; overflow: hidden; background: #000;
  --accent: var(--mvd-accent, #4dd9f2);
  --glass: rgb(18 20 26 / 0.78);
}
:host([hidden]), [hidden] { display: none !important; }
:host([expanded]) {
  position: fixed !important; inset: 0 !important; z-index: 2147483647;
  width: 100% !important; height: 100% !important;
}
* { box-sizing: border-box; }
.player {
  container-type: size; color: #fff; color-scheme: dark; direction: ltr; text-align: left;
  font: 14px/1.35 system-ui, sans-serif; -webkit-tap-highlight-color: transparent;
  -webkit-user-select: none; user-select: none;
}
.player, .surface, canvas, .poster, .labels, .fault { position: absolute; inset: 0; width: 100%; height: 100%; }
.poster { object-fit: contain; background: #000; }
.surface { touch-action: pan-y pinch-zoom; outline: none; }
.steered .surface { touch-action: none; cursor: grab; }
.steered .surface:active { cursor: grabbing; }
.controlled.idle:not(.paused, .steered, .open) .surface { cursor: none; }
.surface:focus-visible::after { content: ""; position: absolute; inset: 0; border: 2px solid var(--accent); opacity: 0.5; }
svg { width: 24px; height: 24px; fill: none; stroke: currentColor; stroke-width: 1.8; stroke-linecap: round; stroke-linejoin: round; }
svg.solid { fill: currentColor; }
button { font: inherit; color: inherit; border: 0; padding: 0; background: none; cursor: pointer; }
:is(button, input, select):focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }

.labels div { position: absolute; padding: 6px; transform: translateY(-100%); display: flex; }
.labels span {
  padding: 2px 8px; border-radius: 6px; background: var(--glass); font-size: 12px;
  overflow: hidden; white-space: nowrap; text-overflow: ellipsis;
}

.chrome { position: absolute; left: 0; right: 0; transition: opacity 0.25s; pointer-events: none; }
.chrome > * { pointer-events: auto; }
.player:not(.controlled) .chrome { display: none; }
.idle:not(.paused, .open) .chrome:not(:has(:focus-visible)) { opacity: 0; }
.idle:not(.paused, .open) .chrome > * { pointer-events: none; }

.top { top: 0; display: flex; justify-content: center; gap: 8px; padding: 12px; }
.modes { position: relative; display: flex; padding: 3px; border-radius: 21px; background: var(--glass); overflow-x: auto; scrollbar-width: none; }
.modes button { height: 34px; padding: 0 14px; border-radius: 17px; white-space: nowrap; font-weight: 500; color: #d5d9e0; }
.modes [aria-pressed=true] { background: #fff; color: #12141a; }
.icon { flex: none; display: grid; place-items: center; width: 40px; height: 40px; border-radius: 20px; }
.icon[aria-pressed=true], .icon[aria-expanded=true] { color: var(--accent); }
.icon.centre { position: absolute; top: 12px; right: 12px; background: var(--glass); }
@media (hover: hover) {
  .row .icon:hover, .modes [aria-pressed=false]:hover { background: rgb(255 255 255 / 0.14); }
}

.bar { bottom: 0; padding: 40px 12px max(6px, env(safe-area-inset-bottom)); background: linear-gradient(transparent, rgb(0 0 0 / 0.45) 35%, rgb(0 0 0 / 0.8)); }
.bar > input { display: block; width: calc(100% - 12px); margin: 0 6px; }
.row { position: relative; display: flex; align-items: center; gap: 2px; }
.time { flex: 1; min-width: 0; padding: 0 8px; overflow: hidden; white-space: nowrap; font-size: 13px; font-variant-numeric: tabular-nums; }
.volume { width: 76px; margin: 0 8px 0 0; }

[type=range] {
  appearance: none; height: 24px; cursor: pointer; touch-action: none; border-radius: 12px;
  --filled: calc(7px + var(--share, 0) * (100% - 14px));
  background: linear-gradient(to right, var(--accent) var(--filled), rgb(255 255 255 / 0.3) 0) center / 100% 4px no-repeat;
}
[type=range]::-webkit-slider-thumb { appearance: none; width: 14px; height: 14px; border-radius: 7px; background: #fff; }
[type=range]::-moz-range-thumb { width: 14px; height: 14px; border: 0; border-radius: 7px; background: #fff; }
[type=range]:disabled { opacity: 0.4; cursor: default; }

.menu {
  position: absolute; right: 0; bottom: 68px; width: min(300px, 100%); max-height: calc(100cqh - 84px);
  overflow-y: auto; padding: 6px 14px; border-radius: 14px; background: #1a1d24; box-shadow: 0 6px 24px rgb(0 0 0 / 0.5);
}
.menu label { display: flex; align-items: center; justify-content: space-between; gap: 12px; height: 42px; white-space: nowrap; }
.menu :is(select, [type=range]) { width: 150px; min-width: 0; margin: 0; }
.menu select { height: 32px; padding: 0 8px; border: 0; border-radius: 8px; background: #2c303a; color: inherit; font: inherit; }
.menu [type=checkbox] {
  appearance: none; width: 40px; height: 24px; margin: 0; border-radius: 12px; cursor: pointer; transition: background 0.15s;
  background: radial-gradient(circle, #fff 8px, transparent 9px) left / 24px no-repeat #4a505c;
}
.menu :checked[type=checkbox] { background-color: var(--accent); background-position: right; }
.facts { margin-top: 4px; border-top: 1px solid #2c303a; color: #aab1bd; font-size: 12px; overflow-wrap: anywhere; user-select: text; }
.facts p { margin: 8px 0; }

.notice { position: absolute; top: 64px; left: 12px; right: 12px; display: flex; justify-content: center; pointer-events: none; }
.notice p { margin: 0; padding: 7px 14px; border-radius: 16px; background: var(--glass); text-align: center; font-size: 13px; overflow-wrap: anywhere; }
.notice small { display: block; color: #b9c0cb; }

.fault { display: flex; flex-direction: column; align-items: center; justify-content: center; padding: 20px; background: #0d0f14; text-align: center; }
.fault:empty { display: none; }
.fault svg { flex: none; width: 40px; height: 40px; stroke-width: 1.4; color: #ffc466; }
.fault h2 { margin: 10px 0 6px; font-size: 18px; font-weight: 600; }
.fault p { max-width: 52ch; margin: 0; color: #aab1bd; overflow-wrap: anywhere; user-select: text; }

.spinner {
  position: absolute; inset: 0; width: 44px; height: 44px; margin: auto; pointer-events: none; opacity: 0;
  border: 3px solid rgb(255 255 255 / 0.25); border-top-color: #fff; border-radius: 50%;
}
.busy .spinner { opacity: 1; transition: opacity 0.2s 0.5s; animation: spin 0.9s linear infinite; }
@keyframes spin { to { transform: rotate(1turn); } }
@media (prefers-reduced-motion) { .busy .spinner { animation-duration: 3s; } }

@container (width < 680px) {
  .top { padding: 8px; }
  .modes button { padding: 0 9px; font-size: 13px; }
  .icon.centre { top: 56px; right: 8px; }
}
@container (width < 480px) {
  .bar { padding-inline: 4px; }
  .modes button { padding: 0 8px; font-size: 12px; }
  .row { gap: 0; }
  .volume, .icon.loop { display: none; }
  .time { padding: 0 4px; font-size: 12px; }
}
@container (height < 300px) {
  .bar { padding-top: 12px; padding-bottom: 0; }
  .modes button { height: 28px; }
  .notice { top: 48px; }
  .menu { bottom: 42px; max-height: calc(100cqh - 48px); }
}
`;

/** @type {CSSStyleSheet | undefined} */
let shared;

/**
 * Constructed sheets pass a content security policy that forbids inline styles.
 * @param {ShadowRoot} root
 * @returns {CSSStyleSheet} an empty one for this element alone
 */
export function adoptStyle(root) {
  if (!shared) (shared = new CSSStyleSheet()).replaceSync(STYLE);
  const own = new CSSStyleSheet();
  root.adoptedStyleSheets = [shared, own];
  return own;
}
