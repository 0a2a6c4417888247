// Drawing what a run gave: an example's answer on its map, and a race.
/* global COLORS, Graph, drawScene, element, sceneGraph, textTable, viewAround */

/** @type {Record<string, string>} */
const ENDINGS = {
  converged: "",
  infeasible: "a centre ends outside its region",
  max_iterations: "it reached the cap on iterations",
  stopped: "it returned before its stages were done",
};

/**
 * Put the answer in the place of the first picture after the cells.
 * @param {HTMLElement} firstCell
 * @param {HTMLElement} lastCell
 * @param {import("./python.js").Solved} solved
 * @returns {{id: string, sentence: string}} that picture's id, and a sentence on the answer
 */
export function showOnMap(firstCell, lastCell, { middles, radii, regions, centers, passes, cost, status }) {
  const [figure] = after(lastCell, "article figure");
  // The tables among the cells and under the map would pass for the reader's own.
  for (const table of after(firstCell, ".cell_output table")) {
    const isNear = [firstCell, figure].some((one) => one.closest("section") === table.closest("section"));
    if (isNear) table.closest(".cell_output")?.classList.add("run-outdated");
  }
  const opening = /** @type {HTMLElement} */ (document.querySelector(".live-figure[data-spec]"));
  /** @type {Scene} */
  const published = JSON.parse(opening.dataset.spec ?? "");
  const points = [...centers, ...radii.map((_, i) => middles.slice(2 * i, 2 * i + 2))];
  const [left, bottom, right, top] = published.view;
  const fits = points.every(([x, y]) => left <= x && x <= right && bottom <= y && y <= top);
  const view = fits ? published.view : wideView(points);
  const scene = { ...published, view, middles, radii: { own: radii } };

  const root = element(figure, "div", { className: "live-figure run-map" });
  figure.firstElementChild?.replaceWith(root);
  const state = { ...published.state, regions, rules: "own" };
  const draw = () => drawScene(map, scene, state, centers.flat());
  const map = sceneGraph(root, scene, "Your items, regions and centres", draw);
  const places = centers.map(([x, y], c) => [`${c}`, `(${x.toFixed(2)}, ${y.toFixed(2)})`]);
  textTable(element(root, "table"), [["centre", "position"], ...places]);
  Object.assign(root.dataset, { passes, cost });
  const ending = ENDINGS[status] ? ` It is not a solution: ${ENDINGS[status]}.` : "";
  const sentence = `${centers.length} centres at a cost of ${cost.toFixed(3)}, after ${passes} passes.${ending}`;
  figure.querySelector(".caption-text")?.replaceChildren(
    `Your run: ${sentence} The page's other figures and numbers stay as published.`);
  return { id: figure.id, sentence };
}

/**
 * @param {Element} cell
 * @param {string} selector
 * @returns {HTMLElement[]} those that come after the cell
 */
function after(cell, selector) {
  const follows = (/** @type {Element} */ other) =>
    cell.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_FOLLOWING;
  return /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)].filter(follows));
}

/**
 * @param {Point[]} points
 * @returns {number[]} a view that holds them, and is neither tall nor very flat
 */
function wideView(points) {
  const [left, bottom, right, top] = viewAround(points), width = right - left, height = top - bottom;
  const more = [Math.max(0, 1.15 * height - width) / 2, Math.max(0, width / 2.5 - height) / 2];
  return [left - more[0], bottom - more[1], right + more[0], top + more[1]];
}

/**
 * @param {HTMLElement} root
 * @param {import("./python.js").Raced[]} runs with the reader's first
 * @param {string} code that of the reader's method
 * @returns {string} a sentence on it
 */
export function showRace(root, runs, code) {
  const [own, ...rivals] = runs;
  const table = element(root, "table", { className: "run-race" });
  const rows = runs.map(({ name, passes, cost, status }) =>
    [name, ENDINGS[status] ? `${passes}, unfinished` : `${passes}`, cost.toFixed(6)]);
  textTable(table, [["method", "passes", "cost"], ...rows]);
  runs.forEach(({ passes, cost }, i) => Object.assign(table.rows[i + 1].dataset, { passes, cost }));

  // Neither the first steep fall nor a method that strays may squeeze the curves into a corner.
  const known = rivals.flatMap(({ curve }) => curve.slice(curve.findIndex(([, y]) => y <= rivals[0].cost)));
  const longest = Math.max(...known.map(([x]) => x));
  const view = viewAround([...known, [Math.min(own.passes, 3 * longest), rivals[0].cost]]);
  const colors = runs.map((_, i) => (i ? COLORS[i - 1] : ""));
  const graph = new Graph(root, view, "The cost against the passes, for each method", draw, {
    names: ["passes", "cost"],
    shape: 1.7,
  });
  graph.addLegend(runs.map(({ name }, i) => ["●", colors[i], name]));
  function draw() {
    graph.clear();
    runs.forEach(({ curve, passes, cost }, i) => {
      graph.line(curve, colors[i] || graph.ink, i ? 1.5 : 3);
      graph.dot([passes, cost], 4, colors[i] || graph.ink);
    });
  }

  element(root, "p", { textContent: "The cost climbs at each stage, as the penalty pulls the centres into their regions." });
  const bar = element(root, "div", { className: "live-bar" }), download = `${own.name}.py`;
  const href = `data:text/x-python;charset=utf-8,${encodeURIComponent(`${code.trimEnd()}\n`)}`;
  element(bar, "a", { textContent: `Download ${download}`, href, download });
  const command = `bdcalib study 3 --rules equal --method adaptive-bdca --method ${download}:${own.name}`;
  element(bar, "span", { textContent: "With bdcalib installed, this races it from many starts:" });
  element(bar, "code", { textContent: command });

  if (ENDINGS[own.status]) return `${own.name} did not finish: ${ENDINGS[own.status]}.`;
  if (own.cost > 1.0001 * Math.min(...rivals.map(({ cost }) => cost))) {
    return `${own.name} took ${own.passes} passes, but it ends at a higher cost than another method.`;
  }
  const beaten = rivals.filter(({ passes }) => passes > own.passes).length;
  const place = beaten ? `fewer than ${beaten} of the ${rivals.length} others` : "and beat none of the others";
  return `${own.name} took ${own.passes} passes, ${place}.`;
}
