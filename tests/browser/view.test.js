// The page's arithmetic, against values that are known in closed form.

import assert from "node:assert/strict";
import { test } from "node:test";
import * as decimal from "../../src/explore/page/decimal.js";
import { moved, placement, pointAt } from "../../src/explore/page/view.js";

/** @import { Pair, View } from "../../src/explore/page/types.js" */

/** @type {View} */
const UPRIGHT = { center: "-1,0", zoom: "1", axes: [[1, 0], [0, -1]], frame: [600, 400], poster: [600, 400], pinned: {} };

test("decimals are written as the floats that they are", () => {
  for (const text of ["0", "-.5", "+2.", "1.00e014", "1E-5", "-120", "0.000001234", "-7.5e-300"]) {
    assert.equal(Number(decimal.format(decimal.parse(text))), Number(text));
  }
});

test("a point keeps every digit far past the range of floats", () => {
  const point = pointAt({ ...UPRIGHT, zoom: "1e1000" }, [25, 150]);
  assert.equal(point, `-0.${"9".repeat(1000)}75,-1.5e-1000`);
});

test("any move leaves the picture under the pointer where the pointer went", () => {
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647 - 0.5;
  /** @type {() => Pair} */
  const place = () => [600 * random(), 400 * random()];
  /** @type {View} */
  let view = { ...UPRIGHT, axes: [[0.06, 0.08], [0.9, -0.4]] };
  for (let step = 0; step < 600; step += 1) {
    const [factor, from, to] = [10 ** (0.8 + 2 * random()), place(), place()];
    const next = moved(view, factor, from, to);
    const { scale, x, y } = placement(view, next);
    assert.ok(Math.abs(scale / factor - 1) < 1e-5);
    assert.ok(Math.hypot(x + scale * from[0] - to[0], y + scale * from[1] - to[1]) < 1e-3);
    view = next;
  }
  assert.ok(decimal.log10(decimal.parse(view.zoom)) > 400);
});
