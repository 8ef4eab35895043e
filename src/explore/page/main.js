// Puts the page together.

import { Controls } from "./controls.js";
import { caption, find } from "./dom.js";
import { Explorer } from "./explorer.js";
import { acceptFiles } from "./files.js";
import { ZOOM_STEP, followKeys, followPointers } from "./gestures.js";
import { complain, errand, say } from "./notices.js";
import { offerPoster } from "./poster.js";
import { fitted, replacedBy } from "./scene.js";
import { ask, watchServer } from "./server.js";
import { Stage } from "./stage.js";
import { JuliaPreview, offerFigures } from "./thumbnails.js";
import { depth } from "./view.js";

/** @import { Menu, View } from "./types.js" */

const button = (/** @type {string} */ id) => find(id, HTMLButtonElement);

/** At most one panel is open. Returns what closes it. */
function arrangePanels() {
  const tabs = [...document.querySelectorAll("button[aria-controls]")];
  const open = (/** @type {Element | null} */ chosen) => {
    for (const tab of tabs) {
      const panel = find(tab.getAttribute("aria-controls") ?? "", HTMLElement);
      panel.hidden = tab !== chosen;
      tab.ariaExpanded = String(tab === chosen);
      if (tab === chosen) panel.focus();
    }
    if (!chosen) find("stage", HTMLElement).focus();
  };
  for (const tab of tabs) {
    tab.addEventListener("click", () => open(tab.ariaExpanded === "true" ? null : tab));
  }
  return () => open(null);
}

/** @param {View} view */
function magnification(view) {
  const log = depth(view);
  if (Math.abs(log) < 3) return `${Number((10 ** log).toPrecision(3))}×`;
  const power = Math.floor(log + 0.003);
  return `${(10 ** (log - power)).toFixed(1)}e${power}`;
}

/**
 * Keeps the dock true to the scene, and passes on what the server says of it.
 * @param {Explorer} explorer
 * @param {JuliaPreview} julia
 */
function report(explorer, julia) {
  /** @type {string[]} */
  let warned = [];
  explorer.watchers.push({
    accepted({ view, warnings, settled, poster: { figure } }) {
      document.title = `${caption(figure)} at ${magnification(view)} · render`;
      const hasAlpha = Object.values(settled).some((text) => /#[\da-f]{8}\b/.test(text));
      document.body.classList.toggle("translucent", hasAlpha);
      button("fit").textContent = magnification(view);
      button("preview").hidden = !julia.applies;
      button("find").hidden = !julia.applies;
      warnings.filter((warning) => !warned.includes(warning)).forEach((warning) => say(warning));
      warned = warnings;
    },
    progressed(progress) {
      const share = progress && Math.floor((100 * progress.done) / Math.max(1, progress.total));
      find("work", HTMLElement).textContent = progress && `${caption(progress.stage)} ${share} %`;
    },
    failed: complain,
  });
}

/**
 * @param {Explorer} explorer
 * @param {Controls} controls
 */
async function findMinibrot(explorer, controls) {
  button("find").disabled = true;
  const order = { scene: (await explorer.announcement()).poster };
  await errand("Finding a minibrot", (signal) => ask("find", order, signal), (message) => {
    if (message.type !== "minibrot") return;
    [...message.warnings, `Its period is ${message.period}.`].forEach((text) => say(text));
    controls.leaveFor(replacedBy(explorer.scene, message.scene));
  });
  button("find").disabled = false;
}

/**
 * Draws again when the window changes its size, or moves to a screen of another density.
 * @param {Explorer} explorer
 */
function followWindow(explorer) {
  const redraw = () => explorer.show(explorer.scene, { isGradual: true });
  const watchDensity = () => {
    const query = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
    query.addEventListener("change", () => [redraw, watchDensity].forEach((act) => act()), { once: true });
  };
  addEventListener("resize", redraw);
  watchDensity();
  redraw();
}

/** @param {Menu} menu */
function start(menu) {
  const explorer = new Explorer(menu, new Stage());
  const controls = new Controls(explorer);
  const julia = new JuliaPreview(explorer, controls);
  report(explorer, julia);
  offerFigures(explorer, controls);
  offerPoster(explorer);
  acceptFiles(explorer, controls);
  if (explorer.scene === menu.scene) menu.warnings.forEach((warning) => say(warning));

  button("in").onclick = () => explorer.move(ZOOM_STEP ** 2, [0, 0]);
  button("out").onclick = () => explorer.move(ZOOM_STEP ** -2, [0, 0]);
  button("fit").onclick = () => explorer.show(fitted(menu, explorer.scene));
  button("find").onclick = () => findMinibrot(explorer, controls);
  button("preview").onclick = () => {
    julia.isOn = !julia.isOn;
    julia.hover(null);
    button("preview").ariaPressed = String(julia.isOn);
  };

  /** @type {Record<string, () => void>} */
  const shortcuts = { Escape: arrangePanels(), Enter: () => julia.click([0, 0], false) };
  for (const target of document.querySelectorAll("button")) {
    const key = target.dataset.key;
    if (key) shortcuts[key] = () => target.hidden || target.click();
  }
  shortcuts.h = () => document.body.classList.toggle("bare");
  followKeys(explorer, shortcuts);
  followPointers(explorer, {
    hover: (place) => julia.hover(place),
    click: (place, isTouch) => julia.click(place, isTouch),
  });
  followWindow(explorer);
}

watchServer((isThere) => (find("gone", HTMLElement).hidden = isThere));
try {
  for await (const message of ask("menu", {})) if (message.type === "menu") start(message);
} catch (error) {
  complain(error);
}
