// Items, regions and centres on a plot, and the front page's figure, which is no more than that.
/* global COLORS, Graph, bestOfDescents, button, element, handlesOf, keepInAddress, projectOntoAll,
   sweep */
/* exported mountMap */

/**
 * What a chapter hands to a figure of clusters. The radii depend on the rules, by way of π.
 * @typedef {{regions: PlaneSet[][], start: Point[], rules: string} & Settings} State
 * @typedef {{view: number[], axes?: string[], borders: Point[][], names: [string, Point][],
 *   middles: number[], radii: Record<string, number[]>, state: State}} Scene
 */

/** @param {number} center */
function colorOf(center) {
  return COLORS[center % COLORS.length];
}

/**
 * Draw everything, with the items coloured by their nearest centre if there are `centers`.
 * @param {Plot} plot
 * @param {Scene} scene
 * @param {State} state
 * @param {number[] | null} centers
 */
function drawScene(plot, scene, state, centers) {
  const { middles } = scene, radii = scene.radii[state.rules];
  const labels = radii.map(() => COLORS.length - 1); // grey
  if (centers) sweep({ middles, radii }, centers, labels);
  plot.clear();
  for (const border of scene.borders) plot.line(border, plot.ink, 0.6, 0.25);
  radii.forEach((radius, i) => {
    const middle = middles.slice(2 * i, 2 * i + 2), color = colorOf(labels[i]);
    if (radius * plot.scale > 2) plot.dot(middle, radius * plot.scale, color, 0.25);
    plot.dot(middle, radii.length > 500 ? 1.2 : 2.4, color);
  });
  state.regions.forEach((sets, c) => plot.region(sets, colorOf(c)));
  const roomy = plot.frame.clientWidth > 500; // names and large stars would cover a small map
  for (const [name, place] of roomy ? scene.names : []) plot.text(place, name, plot.ink, 11, 13);
  if (!centers) return;
  state.regions.forEach((_, c) => plot.star(centers.slice(2 * c, 2 * c + 2), colorOf(c), roomy ? 10 : 7));
}

/**
 * @param {Plot} plot
 * @param {State} state
 * @param {() => void} changed
 */
function addSetHandles(plot, state, changed) {
  state.regions.forEach((sets, c) => sets.forEach((set, j) => {
    const handles = handlesOf(plot, set, `set ${j + 1} of centre ${c}`, colorOf(c));
    for (const handle of handles) plot.addHandle(handle, changed);
  }));
}

/**
 * @param {State} state
 * @returns {string} which centre has no place, or ""
 */
function emptyRegionMessage({ regions, start }) {
  const c = regions.findIndex((sets, c) => !projectOntoAll(sets, start[c][0], start[c][1]));
  const color = ["blue", "orange", "green", "pink", "sky blue", "red", "grey"][c % COLORS.length];
  return c < 0 ? "" : `The ${color} sets, of centre ${c}, no longer meet: it has nowhere to stand.`;
}

/**
 * @param {HTMLElement} root
 * @param {Scene} scene
 * @param {string} description
 * @param {() => void} redraw
 */
function sceneGraph(root, { view, axes = ["x", "y"] }, description, redraw) {
  const graph = new Graph(root, view, description, redraw, { names: axes });
  graph.box.classList.add("live-scene");
  return graph;
}

/**
 * Regions to drag, with centres that follow by the best of many of `Projected`'s descents.
 * @param {HTMLElement} root
 * @param {Scene} scene
 */
function mountMap(root, scene) {
  const state = structuredClone(scene.state);
  const plot = sceneGraph(root, scene, "Cities, regions and centres on a map", update);
  const bar = element(root, "div", { className: "live-bar" });
  const status = element(bar, "span", { role: "status" });
  addSetHandles(plot, state, update);
  button(bar, "Reset", keepInAddress(root, state, update));

  function update() {
    const items = { middles: scene.middles, radii: scene.radii[state.rules] };
    const problem = emptyRegionMessage(state);
    const best = problem ? null : bestOfDescents(items, state.regions, state.start.flat());
    status.textContent = best ? `The least cost found is ${best.cost.toFixed(2)}.` : problem;
    drawScene(plot, scene, state, best?.centers ?? null);
  }
}
