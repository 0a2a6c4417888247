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
 * @param {HTMLElement} lastCell
 * @param {import("./python.js").Solved} solved
 * @returns {string} a sentence on it
 */
export function showOnMap(lastCell, { middles, radii, regions, centers, passes, cost, status }) {
  const follows = (/** @type {Element} */ other) =>
    lastCell.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_FOLLOWING;
  const figure = /** @type {HTMLElement} */ ([...document.querySelectorAll("article figure")].find(follows));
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
  Object.assign(root.dataset, { passes, cost });
  const ending = ENDINGS[status] ? ` It is not a solution: ${ENDINGS[status]}.` : "";
  const sentence = `${centers.length} centres at a cost of ${cost.toFixed(3)}, after ${passes} passes.${ending}`;
  figure.querySelector(".caption-text")?.replaceChildren(
    `Your run: ${sentence} The page's other figures and numbers stay as published.`);
  return `The map below has your answer: ${sentence}`;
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
  const rows = runs.map(({ name, passes, cost }) => [name, `${passes}`, cost.toFixed(6)]);
  textTable(table, [["method", "passes", "cost"], ...rows]);
  runs.forEach(({ passes, cost }, i) => Object.assign(table.rows[i + 1].dataset, { passes, cost }));

  // A method that strays must not squeeze the others' curves into a corner.
  const known = rivals.flatMap(({ curve }) => curve), longest = Math.max(...known.map(([x]) => x));
  const view = viewAround([...known, [Math.min(own.passes, 3 * longest), rivals[0].cost]]);
  const colors = runs.map((_, i) => (i ? COLORS[i - 1] : ""));
  const graph = new Graph(root, view, "The cost against the passes, for each method", draw, {
    names: ["passes", "cost"],
    shape: 1.7,
  });
  graph.addLegend(runs.map(({ name }, i) => [i ? "─" : "━", colors[i], name]));
  function draw() {
    graph.clear();
    runs.forEach(({ curve, passes, cost }, i) => {
      graph.line(curve, colors[i] || graph.ink, i ? 1.5 : 3);
      graph.dot([passes, cost], 4, colors[i] || graph.ink);
    });
  }

  const bar = element(root, "div", { className: "live-bar" }), download = `${own.name}.py`;
  const href = `data:text/x-python;charset=utf-8,${encodeURIComponent(`${code.trimEnd()}\n`)}`;
  element(bar, "a", { textContent: `Download ${download}`, href, download });
  const command = `bdcalib study 3 --rules equal --method adaptive-bdca --method ${download}:${own.name}`;
  element(bar, "code", { textContent: command });

  if (ENDINGS[own.status]) return `${own.name} did not finish: ${ENDINGS[own.status]}.`;
  if (own.cost > 1.0001 * Math.min(...rivals.map(({ cost }) => cost))) {
    return `${own.name} took ${own.passes} passes, but it ends at a higher cost than another method.`;
  }
  const beaten = rivals.filter(({ passes }) => passes > own.passes).length;
  const place = beaten ? `fewer than ${beaten} of the ${rivals.length} others` : "and beat none of the others";
  return `${own.name} took ${own.passes} passes, ${place}.`;
}
