// An example's state as a link, and as a file of parameters for `bdcalib rerun -f`.
/* exported linkTo, stateFromLink, toYaml */

/** @param {State} state */
function linkTo(state) {
  const url = new URL(location.href);
  url.hash = "";
  url.searchParams.set("figure", JSON.stringify(state));
  return url.href;
}

/**
 * The state in the page's address: undefined if there is none, and null if it is malformed.
 * @param {State} model the chapter's own, whose form it must have
 * @returns {State | null | undefined}
 */
function stateFromLink(model) {
  const text = new URLSearchParams(location.search).get("figure");
  if (text === null) return undefined;
  try {
    const state = JSON.parse(text), free = { rules: "", tol: 1 }; // these two may change in kind
    const alike = sameForm({ ...state, ...free }, { ...model, ...free });
    return alike && isValid(state) ? state : null;
  } catch {
    return null;
  }
}

/**
 * Whether two values differ only in their numbers.
 * @param {any} value
 * @param {any} model
 * @returns {boolean}
 */
function sameForm(value, model) {
  if (typeof model === "number") return typeof value === "number" && Math.abs(value) < 1e50;
  if (typeof model !== "object") return value === model;
  const keys = Object.keys(model);
  return value?.constructor === model.constructor && Object.keys(value).length === keys.length
    && keys.every((key) => sameForm(value[key], model[key]));
}

/**
 * Whether `bdcalib` would accept every value on its own.
 * @param {State} state
 */
function isValid({ rules, tol, alpha, beta, gamma, sigma, tau, tau_final, trial_step, regions }) {
  const proper = (/** @type {PlaneSet} */ set) => {
    if (set.type === "ball") return set.radius >= 0;
    if (set.type === "box") return set.lower.every((low, j) => low <= set.upper[j]);
    return Math.hypot(...set.normal) > 1e-50;
  };
  return ["as-run", "as-printed"].includes(rules) && regions.flat().every(proper)
    && (tol === null || (typeof tol === "number" && tol > 0))
    && Math.min(alpha, beta, 1 - beta, gamma - 1, sigma - 1, tau, tau_final) > 0 && trial_step >= 0;
}

/**
 * A line per parameter. JSON is YAML too, and keeps any text as text.
 * @param {Record<string, unknown>} parameters
 */
function toYaml(parameters) {
  const lines = Object.entries(parameters).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
  return lines.join("\n") + "\n";
}
