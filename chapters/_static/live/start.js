// Brings each live figure of a page to life, in the place of the still picture before it.
/* global ExampleFigure, mountDca, mountMap, mountPenalty */

document.addEventListener("DOMContentLoaded", () => {
  /** @type {Record<string, (root: HTMLElement, spec: any) => unknown>} */
  const kinds = {
    map: mountMap,
    dca: mountDca,
    penalty: mountPenalty,
    example: (root, spec) => new ExampleFigure(root, spec),
  };
  for (const root of document.querySelectorAll("div.live-figure")) {
    const cell = root.closest(".cell"), figure = cell?.previousElementSibling?.querySelector("figure");
    if (!(root instanceof HTMLElement) || !cell || !figure) continue;
    const spec = JSON.parse(root.dataset.spec ?? "");
    kinds[spec.kind](root, spec);
    root.hidden = false;
    // The theme turns the page at an arrow key, which here belongs to a slider.
    root.addEventListener("keydown", (event) => event.stopPropagation());
    figure.firstElementChild?.replaceWith(root);
    figure.querySelector(".caption-text")?.replaceChildren(spec.caption);
    cell.remove();
  }
});
