// The figures of the chapters on DCA and on the penalty.
/* global COLORS, Plot, button, descend, element, methodFor, penalized, projectOntoAll, short,
   slider, textTable, violation */
/* exported mountDca, mountPenalty */

/** @typedef {{view: number[], start: Point, alpha: number, beta: number, trial_step: number}} DcaSpec */
/** @typedef {{view: number[], target: Point, sets: PlaneSet[]}} PenaltySpec */

const MAX_MOVES = 2000;
/** @type {Settings} the paper's, for whatever a figure does not set */
const USUAL = {
  alpha: 0.05, beta: 0.1, trial_step: 2, gamma: 2, tol: null, tau: 1, sigma: 10, tau_final: 1e8,
};

/**
 * @param {Generator<Move>} moves
 * @returns {Move[]} up to `MAX_MOVES` of them
 */
function collect(moves) {
  const all = [];
  for (const move of moves) if (all.push(move) === MAX_MOVES) break;
  return all;
}

/** @type {Objective} the chapter's g - h */
function testFunction(x) {
  const value = x.reduce((sum, t) => sum + t * t + t - Math.abs(t), 0);
  return { value, dcaPoint: x.map((t) => (Math.sign(t) + t - 1) / 3) };
}

/**
 * In each quadrant, the contours of the test function are arcs around its critical point there.
 * @param {Plot} plot
 */
function drawContours(plot) {
  const width = plot.view[2] - plot.view[0];
  for (const middle of [[0, 0], [0, -1], [-1, 0], [-1, -1]]) {
    const inside = (/** @type {Point} */ p) => p.map((t, j) => (middle[j] ? Math.min : Math.max)(t, 0));
    for (let level = 1; level <= 16; level++) {
      const squared = ((level * width) / 22) ** 2 - 2 - testFunction(middle).value;
      if (squared <= 0) continue;
      const circle = plot.edgeOf({ type: "ball", center: middle, radius: Math.sqrt(squared) });
      plot.line(circle.map(inside), plot.ink, 0.7, 0.3);
    }
    plot.text(middle, "+", plot.ink, 18);
  }
}

/**
 * Step through DCA and BDCA, with the rejected trials of each line search.
 * @param {HTMLElement} root
 * @param {DcaSpec} spec
 */
function mountDca(root, spec) {
  let state = { ...spec }, shown = Infinity;
  const plot = new Plot(root, spec.view, "Contours of f, with the paths of DCA and BDCA", update);
  const at = () => state.start, move = (/** @type {Point} */ to) => (state.start = to);
  plot.addHandle({ label: "Move the start", color: COLORS[2], shape: "diamond", at, move }, update);
  const status = element(root, "p", { role: "status" }), table = element(root, "table");
  const bar = element(root, "div", { className: "live-bar" });
  let last = 0;
  const show = (/** @type {number} */ iteration) => ((shown = Math.max(iteration, 0)), update());
  button(bar, "Back", () => show(Math.min(shown, last) - 1));
  button(bar, "Step", () => show(shown >= last ? 1 : shown + 1));
  const showIteration = slider(bar, { label: "iteration", low: 0, high: 1, scale: "whole" }, show);
  button(bar, "Reset", () => ((state = { ...spec }), show(Infinity)));
  const box = element(root, "div", { className: "live-settings" });
  /** @type {["trial_step" | "alpha" | "beta", Dial][]} */
  const dials = [
    ["trial_step", { label: "trial step", low: 0, high: 10 }],
    ["alpha", { label: "α, decrease", low: -3, high: 1, scale: "log" }],
    ["beta", { label: "β, shortening", low: 0.05, high: 0.95 }],
  ];
  const shows = dials.map(([name, dial]) => slider(box, dial, (x) => ((state[name] = x), update())));

  function update() {
    const names = ["DCA", "BDCA"], settings = { ...USUAL, ...state };
    const runs = names.map((name) =>
      collect(descend(testFunction, state.start, methodFor(name, "as-printed", settings))));
    last = Math.max(...runs.map((moves) => moves.length));
    const paths = runs.map((moves) => [state.start, ...moves.slice(0, shown).map(({ x }) => x)]);
    plot.clear();
    drawContours(plot);
    paths.forEach((path, i) => {
      plot.line(path, COLORS[i], 2);
      for (const point of path) plot.dot(point, 3.5, COLORS[i]);
    });
    runs[1].slice(0, shown).forEach(({ y, rejected }, p) => {
      for (const step of rejected) {
        const trial = y.map((entry, j) => entry + step * (entry - paths[1][p][j]));
        plot.line([y, trial], COLORS[5], 0.6, 0.5);
        plot.text(trial, "×", COLORS[5], 16);
      }
    });
    const ends = paths.map((path) => path[path.length - 1]);
    textTable(table, [
      ["", "DCA (blue)", "BDCA (orange)"],
      ["iterations", ...paths.map((path) => `${path.length - 1}`)],
      ["point", ...ends.map((end) => end.map((x) => (+x.toFixed(3) + 0).toFixed(3)).join(", "))],
      ["f", ...ends.map((end) => testFunction(end).value.toFixed(4))],
    ]);
    status.textContent = last === MAX_MOVES ? `Stopped at the cap of ${last} iterations.`
      : describeSearch(runs[1], shown >= last ? 1 : shown);
    showIteration(Math.min(shown, last), undefined, last);
    dials.forEach(([name], i) => shows[i](state[name]));
  }
}

/**
 * @param {Move[]} moves
 * @param {number} iteration
 */
function describeSearch(moves, iteration) {
  const move = moves[iteration - 1];
  if (!move) return iteration ? "BDCA has stopped." : "Both methods are at the start.";
  const some = move.rejected.slice(0, 4).map(short).join(", ") + (move.rejected[4] ? ", …" : "");
  const rejects = some ? `rejects λ = ${some} and ` : "";
  const result = move.step ? `accepts λ = ${short(move.step)}` : "takes no boost";
  return `In its ${iteration > 1 ? `iteration ${iteration}` : "first iteration"}, BDCA ${rejects}${result}.`;
}

/**
 * One centre between a target and its sets, for a penalty on a slider.
 * @param {HTMLElement} root
 * @param {PenaltySpec} spec
 */
function mountPenalty(root, spec) {
  let { target } = spec, tau = 1;
  const plot = new Plot(root, spec.view, "A lens, a target and the minimiser between", update);
  const move = (/** @type {Point} */ to) => (target = to), at = () => target;
  plot.addHandle({ label: "Move the target", color: COLORS[1], shape: "diamond", at, move }, update);
  const table = element(root, "table"), bar = element(root, "div", { className: "live-bar" });
  const showTau = slider(bar, { label: "penalty τ", low: -1, high: 4, scale: "log" }, (value) => {
    tau = value;
    update();
  });
  button(bar, "Reset", () => (([target, tau] = [spec.target, 1]), update()));

  function update() {
    // Each minimiser starts the search for the next, as in the stages of the method.
    const method = methodFor("adaptive BDCA", "as-printed", { ...USUAL, tol: 1e-12 });
    const path = [target];
    for (let stage = 30; stage >= 0; stage--) {
      const f = penalized({ middles: target, radii: [0] }, [spec.sets], tau / 1.6 ** stage);
      path.push(collect(descend(f, path[path.length - 1], method)).at(-1)?.x ?? target);
    }
    const end = path[path.length - 1], outside = violation([spec.sets], end);
    plot.clear();
    plot.region(spec.sets, COLORS[0]);
    plot.line(path, COLORS[1], 2);
    plot.text(projectOntoAll(spec.sets, target[0], target[1]) ?? target, "+", plot.ink, 20);
    plot.star(end, COLORS[1]);
    textTable(table, [
      ["", "minimiser", "violation", "τ × violation"],
      ["", end.map((x) => x.toFixed(4)).join(", "), short(outside), short(tau * outside)],
    ]);
    showTau(tau);
  }
}
