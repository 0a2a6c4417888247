// Python, off the page's thread. It is handed every file, and fetches nothing itself.
import { imported } from "./download.js";

/** @type {((request: string, show: (cell: number, text: string) => void) => string) | undefined} */
let run;

/** @param {Record<string, Blob>} files */
async function start(files) {
  // Pyodide asks for its parts by address. Any other address is refused.
  globalThis.fetch = async (address) => {
    const name = `${address}`.replace(/.*\//, "");
    if (!(name in files)) throw new TypeError("code in this page has no network");
    return new Response(files[name], { headers: { "Content-Type": "application/wasm" } });
  };
  const { loadPyodide } = await imported(files["pyodide.mjs"]);
  const pyodide = await loadPyodide({
    indexURL: new URL(".", import.meta.url).href,
    createPyodideModule: (await imported(files["pyodide.asm.mjs"])).default,
    jsglobals: {},
    stdin: () => null,
  });
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const name of ["numpy.zip", "book.zip"]) {
    pyodide.unpackArchive(await files[name].arrayBuffer(), "zip", { extractDir });
  }
  return pyodide.runPython("from bdcalib.book.in_page import run; run");
}

onmessage = async ({ data: { files, program } }) => {
  try {
    run ??= await start(files);
    postMessage({ started: true });
    const answer = run?.(JSON.stringify(program), (cell, text) => postMessage({ cell, text }));
    postMessage({ answer: JSON.parse(answer ?? "") });
  } catch (error) {
    postMessage({ failure: `${error}`.slice(-500) });
  }
};
