// Changing a scene, by the rules that its options declare. Scenes are never changed in place.

/** @import { Menu, Scene, Texts, View } from "./types.js" */

const PRINT_OPTIONS = ["size", "width", "height", "dpi"];

/**
 * @param {Menu} menu
 * @param {string} figure
 */
export function optionsOf(menu, figure) {
  return menu.figures.find((entry) => entry.figure === figure)?.options ?? [];
}

/**
 * @param {Texts} texts
 * @param {(name: string) => boolean} isKept
 */
export function only(texts, isKept) {
  return Object.fromEntries(Object.entries(texts).filter(([name]) => isKept(name)));
}

/**
 * A blank text leaves its option to the default.
 * @param {Menu} menu
 * @param {Scene} scene
 * @param {Texts} changes
 * @returns {Scene}
 */
export function edited(menu, scene, changes) {
  let { options, measured } = scene;
  for (const [name, text] of Object.entries(changes)) {
    const option = optionsOf(menu, scene.figure).find((own) => own.name === name);
    const isBlank = text.trim() === "";
    const dropped = isBlank ? [name] : (option?.replaces ?? []);
    options = only({ ...options, [name]: text }, (own) => !dropped.includes(own));
    measured = option?.reshapes ? {} : only(measured, (own) => own !== name);
  }
  return { figure: scene.figure, options, measured };
}

/**
 * @param {Scene} scene
 * @param {View} view
 * @returns {Scene}
 */
export function lookingAt({ figure, options }, { center, zoom, pinned }) {
  const rest = only(options, (name) => name !== "span" && name !== "fit");
  return { figure, options: { ...pinned, ...rest, center, zoom }, measured: {} };
}

/**
 * The scene with its whole figure in view.
 * @param {Menu} menu
 * @param {Scene} scene
 */
export function fitted(menu, scene) {
  return edited(menu, scene, { center: "", zoom: "", span: "", fit: "" });
}

/**
 * Another scene, at the print size of this one.
 * @param {Scene} scene
 * @param {Scene} other
 * @returns {Scene}
 */
export function replacedBy(scene, other) {
  const print = only(scene.options, (name) => PRINT_OPTIONS.includes(name));
  const rest = only(other.options, (name) => !PRINT_OPTIONS.includes(name));
  return { ...other, options: { ...rest, ...print } };
}

/**
 * The Julia set of a point, with the scene's formula and colours.
 * @param {Menu} menu
 * @param {Scene} scene
 * @param {string} c
 * @returns {Scene}
 */
export function juliaOf(menu, scene, c) {
  const figure = scene.figure === "mandelbrot" ? "julia" : scene.figure;
  const ofTheSet = ["start", "max-iter", "levels"];
  const kept = optionsOf(menu, figure).filter(({ topic }) => topic !== "View");
  const isKept = (/** @type {string} */ name) =>
    kept.some((option) => option.name === name) && !ofTheSet.includes(name);
  return { figure, options: { ...only(scene.options, isKept), c }, measured: {} };
}
