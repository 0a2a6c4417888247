// Lets a reader edit and run a page's cells. `make site` adds this script and what it reads.
/* global element */
import { Cell } from "./cell.js";
import { DownloadError, download, imported, megabytes, sizeOf } from "./download.js";
import { Python } from "./python.js";
import { showOnMap, showRace } from "./results.js";

/** @type {{files: Record<string, import("./download.js").Listed>, programs: import("./python.js").Program[]}} */
const { files, programs } = JSON.parse(document.getElementById("run-spec")?.textContent ?? "");
const { "editor.js": editorFile, ...pythonFiles } = files;
const python = new Python(pythonFiles);

/** @param {Cell["progress"]} progress */
async function editor(progress) {
  return imported((await download([editorFile], progress))[0]);
}

/**
 * Run all the cells of a program, and report beside the one whose button was `pressed`.
 * @param {import("./python.js").Program} program
 * @param {Cell[]} cells
 * @param {Cell} pressed
 */
async function run(program, cells, pressed) {
  if (pressed.root.ariaBusy) return;
  const code = cells.map((cell) => cell.code), last = cells[cells.length - 1];
  for (const cell of cells) cell.clear();
  for (const cell of cells) cell.setBusy(true);
  let isRetry = false;
  try {
    const { error, scene, race } = await python.run({ ...program, cells: code }, {
      progress: (done, total) => pressed.progress(done, total),
      say: (status) => pressed.say(status),
      print: (cell, text) => cells[cell].print(text),
    });
    if (error) {
      cells[error.cell].flush(error.text);
      const here = program.kind === "exercise" ? "That did not pass: see below." : "It stopped at an error: see below.";
      const side = error.cell < cells.indexOf(pressed) ? "above" : "below";
      const elsewhere = `${error.text.replace(/^Line .*\n/, "")} (in a cell ${side})`;
      pressed.say(cells[error.cell] === pressed ? here : elsewhere);
    } else if (scene) {
      const { id, sentence } = showOnMap(cells[0].root, last.root, scene);
      pressed.say(`${sentence} `);
      element(pressed.status, "a", { href: `#${id}`, textContent: "See the map." });
    } else if (race) pressed.say(showRace(last.results, race, code[0]));
    else pressed.say("Passed.");
  } catch (error) {
    const { name, message } = /** @type {Error} */ (error);
    isRetry = error instanceof DownloadError;
    const advice = isRetry ? " Check your connection, and retry." : "";
    pressed.say(name === "AbortError" ? "Stopped." : message + advice);
  }
  for (const cell of cells) cell.setBusy(false);
  if (isRetry) pressed.runButton.textContent = "Retry";
}

for (const hint of document.querySelectorAll(".run-hint")) hint.remove();
for (const program of programs) {
  const roots = /** @type {HTMLElement[]} */ ([...document.querySelectorAll(`.cell.tag_${program.tag}`)]);
  /** @type {Cell[]} */
  const cells = roots.map((root, i) => {
    const key = `bdcalib ${location.pathname.replace(/\.html$/, "")} ${program.kind} ${i}`;
    const owner = { run: () => run(program, cells, cells[i]), stop: () => python.stop(), editor };
    return new Cell(root, program.cells[i], key, owner);
  });
  for (const { status, code, published } of cells) {
    if (code !== published) status.append("This is your draft. ");
    if (status !== cells[0].status) continue;
    const size = megabytes(sizeOf(Object.values(pythonFiles)));
    status.append(`It runs in your browser. The first Run fetches ${size} MB (`);
    element(status, "a", { href: "../_static/python/LICENCES.txt", textContent: "licences" });
    status.append(").");
  }
}
