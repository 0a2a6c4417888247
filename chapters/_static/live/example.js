// The figure of Examples 1, 3 and 4: edit the problem, and race the methods on it.
/* global MAX_PASSES, METHODS, Plot, Race, addSetHandles, button, colorOf, drawScene, element,
   emptyRegionMessage, keepInAddress, linkTo, sceneGraph, short, slider, sweep, textTable, toYaml,
   violation */
/* exported ExampleFigure */

/** @typedef {Scene & {chapter: string, fixed: Record<string, unknown>}} ExampleSpec */

const SLICE = 12; // milliseconds of computing in one frame
const PAUSE = 150; // milliseconds between pictures meanwhile, as one can take longer than a slice
const PLAYING = 6000; // milliseconds that the longest run takes when it is played
/** @type {Record<keyof Settings, Dial>} */
const DIALS = {
  trial_step: { label: "trial step", low: -1, high: 2, scale: "log" },
  alpha: { label: "α, decrease", low: -3, high: 2, scale: "log" },
  beta: { label: "β, shortening", low: 0.01, high: 0.9 },
  gamma: { label: "γ, growth", low: 1.1, high: 5 },
  tau: { label: "first τ", low: -2, high: 4, scale: "log" },
  sigma: { label: "σ, rise of τ", low: 0.2, high: 3, scale: "log" },
  tau_final: { label: "τ stays below", low: 0, high: 10, scale: "log" },
  tol: { label: "tolerance", low: -10, high: -1, scale: "log" },
};

class ExampleFigure {
  /**
   * @param {HTMLElement} root
   * @param {ExampleSpec} spec
   */
  constructor(root, spec) {
    const draw = () => this.draw();
    this.root = root;
    this.spec = spec;
    this.state = structuredClone(spec.state);
    /** @type {Race | null} */
    this.race = null;
    this.clock = Infinity; // the passes up to which the runs are shown
    this.playing = false;
    this.message = "";
    /** @type {number | null} the time of the last frame, while another is on its way */
    this.lastFrame = null;
    this.nextPicture = 0; // the time at which unfinished runs are drawn again

    const desk = element(root, "div", { className: "live-desk" });
    this.map = sceneGraph(desk, spec, "The items, the sets, the starts and the centres", draw);
    this.addHandles();
    this.showSettings = this.addSettings(desk);
    this.status = element(root, "p", { role: "status" });
    this.table = element(root, "table");
    const player = element(root, "div", { className: "live-bar" });
    const row = element(root, "div", { className: "live-row" });
    const flat = spec.view[2] - spec.view[0] > 1.5 * (spec.view[3] - spec.view[1]);
    for (const box of [desk, row]) box.classList.toggle("flat", flat);
    this.panels = METHODS.map((name) => {
      const column = element(row, "div", { textContent: name });
      return new Plot(column, spec.view, `The paths of the centres under ${name}`, draw);
    });
    this.play = button(player, "Play", () => this.togglePlaying());
    this.showClock = slider(player, { label: "passes", low: 0, high: 1, scale: "whole" }, (passes) => {
      [this.clock, this.playing] = [passes, false];
      this.draw();
    });
    const bar = element(root, "div", { className: "live-bar" });
    button(bar, "Reset", () => reset());
    this.link = element(bar, "a", { textContent: "Link to this state" });
    this.file = element(bar, "a", { textContent: "Download YAML", download: `${spec.chapter}.yml` });
    element(bar, "code", { textContent: `bdcalib rerun ${spec.chapter} -f ${spec.chapter}.yml` });
    const reset = keepInAddress(root, this.state, () => this.restart());
  }

  addHandles() {
    const restart = () => this.restart();
    addSetHandles(this.map, this.state, restart);
    this.state.start.forEach((_, c) => {
      const at = () => this.state.start[c];
      const move = (/** @type {Point} */ to) => (this.state.start[c] = to);
      const label = `Move the start of centre ${c}`;
      this.map.addHandle({ label, color: colorOf(c), shape: "diamond", at, move }, restart);
    });
  }

  /**
   * @param {HTMLElement} parent
   * @returns {() => void} the function that shows the state on the new controls
   */
  addSettings(parent) {
    const box = element(parent, "div", { className: "live-settings" });
    const row = element(box, "label", { className: "live-slider" });
    element(row, "span", { textContent: "rules" });
    const rules = element(row, "select", { ariaLabel: "rules", autocomplete: "off" });
    rules.append(new Option("as run", "as-run"), new Option("as printed", "as-printed"));
    rules.append(new Option("equal", "equal"));
    rules.onchange = () => ((this.state.rules = rules.value), this.restart());
    const names = /** @type {(keyof Settings)[]} */ (Object.keys(DIALS));
    const shows = names.map((name) =>
      slider(box, DIALS[name], (value) => ((this.state[name] = value), this.restart())));
    return () => {
      rules.value = this.state.rules;
      names.forEach((name, i) => {
        const value = this.state[name];
        shows[i](value ?? 1e-6, value === null ? "default" : undefined);
      });
    };
  }

  /** Begin anew from the state. The work is left to the next frame, as a drag has many events. */
  restart() {
    const { state, spec } = this;
    const noStage = state.tau >= state.tau_final ? "The first τ is not below the limit, so no stage runs." : "";
    this.message = emptyRegionMessage(state) || noStage;
    this.race = this.message ? null : new Race(spec, state);
    [this.clock, this.playing, this.nextPicture] = [Infinity, false, 0];
    this.showSettings();
    this.link.href = linkTo(state);
    this.file.href = `data:text/yaml,${encodeURIComponent(toYaml({ ...spec.fixed, ...state }))}`;
    this.root.ariaBusy = "true";
    this.requestFrame();
  }

  togglePlaying() {
    const length = this.race?.length ?? 0;
    if (this.clock >= length) this.clock = 0;
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) {
      this.clock += Math.ceil(length / 8); // a still step for each press
    } else {
      this.playing = !this.playing;
    }
    this.requestFrame();
  }

  requestFrame() {
    if (this.lastFrame !== null) return;
    this.lastFrame = performance.now();
    requestAnimationFrame(() => {
      const { race } = this, elapsed = performance.now() - (this.lastFrame ?? 0);
      this.lastFrame = null;
      race?.advance(SLICE);
      if (race && this.playing) {
        this.clock += (race.length * elapsed) / PLAYING;
        this.playing = this.clock < race.length;
      }
      const computing = race !== null && !race.finished;
      this.root.ariaBusy = `${computing}`;
      if (!computing || this.playing || performance.now() >= this.nextPicture) {
        this.draw();
        this.nextPicture = performance.now() + PAUSE;
      }
      if (computing || this.playing) this.requestFrame();
    });
  }

  draw() {
    const paths = this.race?.pathsAt(this.clock) ?? [], length = this.race?.length ?? 0;
    const ends = paths.map((path) => path[path.length - 1]);
    drawScene(this.map, this.spec, this.state, ends.at(-1)?.centers ?? null);
    this.panels.forEach((panel, i) => this.drawPaths(panel, paths[i] ?? []));
    this.play.disabled = !this.race;
    this.play.textContent = this.playing ? "Pause" : "Play";
    this.showClock(Math.round(Math.min(this.clock, length)), undefined, length);
    const text = this.message || this.progress();
    if (this.status.textContent !== text) this.status.textContent = text;
    this.showResults(ends);
  }

  progress() {
    if (!this.race?.finished) return "Computing. The figures below are not final yet.";
    const { runs } = this.race;
    const names = (/** @type {typeof runs} */ some) => some.map((run) => run.name).join(", ");
    const behind = runs.filter(({ path }) => path[path.length - 1].passes > this.clock);
    if (behind.length) return `Still on the way: ${names(behind)}.`;
    const capped = runs.filter(({ status }) => status === "capped");
    const outside = runs.filter(({ status }) => status === "infeasible"), sentences = [];
    if (capped.length) {
      const cap = MAX_PASSES.toLocaleString("en");
      sentences.push(`Stopped at this figure's cap of ${cap} passes, unfinished: ${names(capped)}.`);
    }
    if (outside.length) {
      const ends = outside.map(({ path }) => path[path.length - 1]), { state } = this;
      const worst = Math.max(...ends.map(({ centers }) => violation(state.regions, centers)));
      sentences.push(
        `Infeasible: ${names(outside)}. A centre ends ${short(worst)} outside one of its sets.`,
        ends.some(({ tau }) => tau * state.sigma < state.tau_final)
          ? "The rules as run ended the stages early: try the rules as printed."
          : `Raise “${DIALS.tau_final.label}”.`,
      );
    }
    return sentences.join(" ") || "All three methods have finished.";
  }

  /**
   * @param {Plot} panel
   * @param {Iterate[]} path
   */
  drawPaths(panel, path) {
    const stride = Math.ceil(path.length / 300); // a crawl needs few points to be drawn
    const shown = path.filter((_, i) => i < 100 || i % stride === 0 || i === path.length - 1);
    panel.clear();
    this.state.regions.forEach((sets, c) => {
      const points = shown.map(({ centers }) => centers.slice(2 * c, 2 * c + 2));
      panel.region(sets, colorOf(c));
      panel.line(points, panel.ink, 1.2);
      if (points.length) panel.star(points[points.length - 1], colorOf(c), 5);
    });
  }

  /** @param {Iterate[]} ends */
  showResults(ends) {
    const { race } = this;
    /** @type {(label: string, text: (end: Iterate, race: Race) => string) => string[]} */
    const row = (label, text) => [label, ...METHODS.map((_, i) => (race ? text(ends[i], race) : ""))];
    textTable(this.table, [
      ["", ...METHODS],
      row("iterations", (end) => `${end.iterations}`),
      row("passes", (end) => `${end.passes}`),
      row("τ", (end) => short(end.tau)),
      row("cost", (end, { items }) => sweep(items, end.centers).cost.toPrecision(9)),
      row("violation", (end, { regions }) => short(violation(regions, end.centers))),
    ]);
  }
}
