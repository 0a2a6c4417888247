// One cell that a reader can edit: its code, its draft, its buttons and its output.
/* global button, element */
import { megabytes } from "./download.js";

/**
 * @typedef {{focus: () => void, replace: (code: string) => void}} Editor
 * @typedef {{run: () => void, stop: () => void,
 *   editor: (progress: Cell["progress"]) => Promise<typeof import("../../../.site/editor.js")>}} Owner
 */

const PAUSE = 100; // milliseconds for which printed text is gathered

export class Cell {
  /**
   * @param {HTMLElement} root
   * @param {string} published the book's code
   * @param {string} key under which the browser keeps a draft
   * @param {Owner} owner
   */
  constructor(root, published, key, owner) {
    this.root = root;
    this.published = published;
    this.key = key;
    this.owner = owner;
    this.code = published;
    this.discarded = ""; // by Reset, which can be undone
    this.unshown = ""; // printed, but not yet in the page
    /** @type {Promise<Editor | null> | null} */
    this.editor = null;

    this.input = /** @type {HTMLElement} */ (root.querySelector(".cell_input"));
    this.listing = /** @type {HTMLElement} */ (this.input.querySelector("pre"));
    this.listing.onclick = () => getSelection()?.isCollapsed && this.edit();
    const box = element(root, "div", { className: "live-figure run-box" });
    this.input.after(box);
    const bar = element(box, "div", { className: "live-bar" });
    this.runButton = button(bar, "Run", () => (this.root.ariaBusy ? owner.stop() : owner.run()));
    this.editButton = button(bar, "Edit", () => this.edit());
    this.resetButton = button(bar, "Reset", () => this.reset());
    this.meter = element(bar, "progress", { hidden: true, ariaLabel: "Download" });
    this.status = element(bar, "span", { role: "status" });
    this.output = element(box, "pre", { className: "run-output", hidden: true, tabIndex: 0 });
    this.results = element(box, "div");
    // The theme turns the page at an arrow key, which here belongs to the editor.
    root.addEventListener("keydown", (event) => event.stopPropagation());

    this.resetButton.disabled = true;
    const draft = stored(() => localStorage.getItem(key));
    if (typeof draft === "string") this.put(draft);
  }

  /** Open the editor, which is fetched only now. */
  async edit() {
    this.editor ??= this.owner.editor((done, total) => this.progress(done, total)).then(
      ({ openEditor }) => {
        this.input.replaceChildren();
        this.editButton.hidden = true;
        this.say("Shift+Enter runs. Tab indents; to leave, press Esc and then Tab.");
        const changed = (/** @type {string} */ code) => this.changed(code);
        return openEditor(this.input, this.code, { label: "Python code", changed, run: this.owner.run });
      },
      (error) => {
        this.say(`${error.message} Press Edit to try again.`);
        return (this.editor = null);
      },
    );
    (await this.editor)?.focus();
  }

  /** @param {string} code */
  changed(code) {
    this.code = code;
    const isOwn = code !== this.published;
    const kept = stored(() => (isOwn ? localStorage.setItem(this.key, code) : localStorage.removeItem(this.key)));
    if (kept === false && isOwn) this.say("This browser keeps no drafts, so copy yours before you leave.");
    this.resetButton.textContent = !isOwn && this.discarded ? "Undo reset" : "Reset";
    this.resetButton.disabled = !isOwn && !this.discarded;
  }

  /** @param {string} code */
  put(code) {
    this.listing.textContent = code;
    this.editor?.then((editor) => editor?.replace(code));
    this.changed(code);
  }

  reset() {
    const isOwn = this.code !== this.published, next = isOwn ? this.published : this.discarded;
    this.discarded = isOwn ? this.code : "";
    this.put(next);
  }

  /** @param {boolean} isBusy */
  setBusy(isBusy) {
    this.flush();
    this.root.ariaBusy = isBusy ? "true" : null;
    this.runButton.textContent = isBusy ? "Stop" : "Run";
  }

  /** Forget the last run, and the book's own output. */
  clear() {
    this.root.querySelector(".cell_output")?.remove();
    this.unshown = "";
    Object.assign(this.output, { hidden: true, textContent: "" });
    this.results.replaceChildren();
    this.say("");
  }

  /** @param {string} text */
  say(text) {
    this.meter.hidden = true;
    this.status.textContent = text;
  }

  /**
   * @param {number} done
   * @param {number} total
   */
  progress(done, total) {
    const text = `Fetching ${megabytes(total)} MB, once…`;
    if (this.status.textContent !== text) this.status.textContent = text;
    Object.assign(this.meter, { hidden: false, max: total, value: done });
  }

  /**
   * The theme's scripts look through the page at each change, so thousands would freeze it.
   * @param {string} text
   */
  print(text) {
    if (!this.unshown) setTimeout(() => this.flush(), PAUSE);
    this.unshown += text;
  }

  /** Show what was printed, and after it any error. */
  flush(error = "") {
    if (this.unshown) element(this.output, "span", { textContent: this.unshown });
    if (error) element(this.output, "span", { textContent: error, className: "run-error" });
    this.output.hidden = !this.output.hasChildNodes();
    this.unshown = "";
  }
}

/**
 * What `use` returns, or false if the browser refuses to store anything.
 * @param {() => unknown} use
 */
function stored(use) {
  try {
    return use();
  } catch {
    return false;
  }
}
