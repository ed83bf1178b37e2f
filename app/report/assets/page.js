"use strict";

const pictures = JSON.parse(document.getElementById("pictures").textContent);

function config(settings) {
  return {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
    ...settings,
  };
}

function drawMap({ data, layout, views }) {
  const map = document.getElementById("map");
  const product = document.getElementById("product");
  const settings = config({ scrollZoom: true, doubleClick: "reset", displayModeBar: true });
  // The wheel scrolls the page past the map, until the map is clicked.
  let zooming = false;
  map.addEventListener("pointerdown", () => (zooming = true), true);
  map.parentElement.addEventListener("pointerleave", (event) => (zooming &&= event.buttons > 0));
  map.addEventListener("wheel", (event) => zooming || event.ctrlKey || event.stopPropagation(), true);
  // Drawing again with the live layout keeps the reader's zoom.
  const draw = () => Plotly.react(map, [...data, ...views[product?.selectedIndex ?? 0]], map.layout ?? layout, settings);
  product?.addEventListener("change", draw);
  return draw();
}

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator(undefined, { numeric: true });
  headings.forEach((heading, column) =>
    heading.addEventListener("click", () => {
      const isText = heading.classList.contains("text");
      const ascending = heading.hasAttribute("aria-sort") ? heading.getAttribute("aria-sort") === "descending" : isText;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      const key = (row) => (isText ? row.cells[column].textContent : row.cells[column].dataset.order);
      const compare = (a, b) => {
        if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
        return (ascending ? 1 : -1) * (isText ? collator.compare(a, b) : a - b);
      };
      const body = table.tBodies[0];
      body.append(...[...body.rows].sort((a, b) => compare(key(a), key(b))));
    }),
  );
}

function makeFilterable(table) {
  const find = document.getElementById("find");
  const showClosed = document.getElementById("show-closed");
  const filter = () => {
    const wanted = find.value.trim().toLowerCase();
    for (const row of table.tBodies[0].rows) {
      row.hidden = wanted
        ? !row.cells[0].textContent.toLowerCase().includes(wanted)
        : row.classList.contains("closed") && !showClosed.checked;
    }
  };
  find.addEventListener("input", filter);
  showClosed.addEventListener("change", filter);
  filter();
}

document.querySelectorAll("table").forEach(makeSortable);
document.querySelectorAll("#depots").forEach(makeFilterable);
Promise.all(
  Object.entries(pictures).map(([id, picture]) =>
    id === "map" ? drawMap(picture) : Plotly.newPlot(id, picture.data, picture.layout, config({ displayModeBar: id === "costs" ? false : "hover" })),
  ),
).then(() => (document.body.dataset.drawn = "true"));
