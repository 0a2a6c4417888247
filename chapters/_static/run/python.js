// The page's one Python. It lives in a worker, which can be ended whatever it is doing.
import { download } from "./download.js";

/**
 * `bdcalib/book/runnable.py` makes a Program, and `in_page.py` beside it an Answer.
 * @typedef {{kind: string, tag: string, cells: string[]}} Program
 * @typedef {{passes: number, cost: number, status: string}} Figures
 * @typedef {Figures & {middles: number[], radii: number[], regions: PlaneSet[][],
 *   centers: Point[]}} Solved
 * @typedef {Figures & {name: string, curve: Point[]}} Raced
 * @typedef {{error?: {cell: number, text: string}, scene?: Solved, race?: Raced[]}} Answer
 * @typedef {{progress: (done: number, total: number) => void, say: (status: string) => void,
 *   print: (cell: number, text: string) => void}} Listener
 */

export class Python {
  /** @param {Record<string, import("./download.js").Listed>} files */
  constructor(files) {
    this.files = files;
    /** @type {Worker | null} */
    this.worker = null;
    /** @type {AbortController | null} that of the run under way */
    this.running = null;
  }

  /** The run under way rejects with an AbortError. */
  stop() {
    this.running?.abort();
  }

  /**
   * Another run that is under way is stopped.
   * @param {Program} program
   * @param {Listener} listener
   * @returns {Promise<Answer>}
   */
  async run(program, listener) {
    this.stop();
    const own = (this.running = new AbortController());
    try {
      const blobs = await download(Object.values(this.files), listener.progress, own.signal);
      own.signal.throwIfAborted();
      const files = Object.fromEntries(Object.keys(this.files).map((name, i) => [name, blobs[i]]));
      if (!this.worker) listener.say("Starting Python…");
      return await this.ask({ files, program }, listener, own.signal);
    } finally {
      if (this.running === own) this.running = null;
    }
  }

  /**
   * @param {object} message
   * @param {Listener} listener
   * @param {AbortSignal} signal
   * @returns {Promise<Answer>}
   */
  ask(message, listener, signal) {
    const worker = (this.worker ??= new Worker(new URL("worker.js", import.meta.url), { type: "module" }));
    return new Promise((resolve, reject) => {
      const end = (/** @type {unknown} */ reason) => {
        worker.terminate();
        this.worker = worker.onmessage = null;
        reject(reason);
      };
      signal.onabort = () => end(signal.reason);
      worker.onerror = () => end(new Error("Python could not be started in this browser."));
      worker.onmessage = ({ data }) => {
        if (data.started) listener.say("Running…");
        else if (data.failure) end(new Error(`Python has stopped: ${data.failure}`));
        else if (data.answer) resolve(data.answer);
        else listener.print(data.cell, data.text);
      };
      worker.postMessage(message);
    });
  }
}
