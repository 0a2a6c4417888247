// Fetching the runtime from the book's own site. The browser keeps it for the other pages.

/** @typedef {{url: string, size: number, sha256: string}} Listed */

export class DownloadError extends Error {}

/** @type {Map<string, Blob>} by address */
const held = new Map();

/** @param {number} bytes */
export function megabytes(bytes) {
  return (bytes / 1e6).toFixed(1);
}

/** @param {Listed[]} files */
export function sizeOf(files) {
  return files.reduce((sum, { size }) => sum + size, 0);
}

/**
 * @param {Listed[]} files
 * @param {(done: number, total: number) => void} progress in bytes, of what is not here yet
 * @param {AbortSignal} [signal]
 * @returns {Promise<Blob[]>}
 */
export async function download(files, progress, signal) {
  // Only https and localhost have a store. Elsewhere the browser's usual cache has to do.
  const store = await globalThis.caches?.open("bdcalib").catch(() => undefined);
  for (const { url } of files) {
    const kept = held.get(url) ?? (await (await store?.match(url))?.blob());
    if (kept) held.set(url, kept);
  }
  const missing = files.filter(({ url }) => !held.has(url));
  let done = 0;
  for (const file of missing) {
    try {
      progress(done, sizeOf(missing));
      const arrived = (/** @type {number} */ bytes) => progress((done += bytes), sizeOf(missing));
      const response = await fetch(file.url, { signal, cache: store ? "no-store" : "default" });
      held.set(file.url, await checked(file, response, arrived));
    } catch (error) {
      signal?.throwIfAborted();
      const name = file.url.replace(/.*\/|\?.*/g, ""), { message } = /** @type {Error} */ (error);
      throw new DownloadError(`The download of ${name} failed (${message}).`);
    }
    await store?.delete(file.url, { ignoreSearch: true }); // an earlier version
    await store?.put(file.url, new Response(held.get(file.url))).catch(() => {}); // a full disk
  }
  return files.map(({ url }) => /** @type {Blob} */ (held.get(url)));
}

/**
 * The content of a response, if it is the listed file.
 * @param {Listed} file
 * @param {Response} response
 * @param {(bytes: number) => void} arrived
 */
async function checked({ size, sha256 }, response, arrived) {
  if (!response.ok || !response.body) throw new Error(`the site answered ${response.status}`);
  const reader = response.body.getReader(), parts = [];
  for (let part; (part = (await reader.read()).value); arrived(part.length)) parts.push(part);
  const blob = new Blob(parts);
  const digest = await crypto.subtle?.digest("SHA-256", await blob.arrayBuffer());
  const found = digest && [...new Uint8Array(digest)].map((b) => b.toString(16).padStart(2, "0"));
  if (blob.size !== size || (found && found.join("") !== sha256)) {
    throw new Error("it is damaged, or newer than this page");
  }
  return blob;
}

/**
 * @param {Blob} script
 * @returns {Promise<any>} the module
 */
export function imported(script) {
  return import(URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
}
