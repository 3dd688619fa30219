"use strict";

const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

function choose(button) {
  const map = button.closest(".map");
  for (const other of map.querySelectorAll('[aria-pressed="true"]')) {
    other.setAttribute("aria-pressed", "false");
    other.tabIndex = -1;
  }
  button.setAttribute("aria-pressed", "true");
  button.tabIndex = 0;
  button.focus();
  map.querySelector(".chosen").replaceChildren(button.nextElementSibling.content.cloneNode(true));
}

// The next cell in a direction, past any that are ruled out.
function neighbour(button, [down, right]) {
  const cell = button.closest("td");
  const rows = cell.closest("tbody").rows;
  let row = cell.parentElement.sectionRowIndex;
  let column = cell.cellIndex;
  for (;;) {
    const next = rows[(row += down)]?.cells[(column += right)];
    const found = next?.querySelector("button");
    if (found || !next) return found;
  }
}

function filter(tile) {
  const wanted = tile?.getAttribute("aria-pressed") === "false" ? tile.dataset.verdict : null;
  for (const other of document.querySelectorAll(".tile")) {
    other.setAttribute("aria-pressed", other.dataset.verdict === wanted);
  }
  for (const card of document.querySelectorAll(".function")) {
    card.hidden = wanted !== null && card.dataset.verdict !== wanted;
  }
  for (const file of document.querySelectorAll(".file")) {
    file.hidden = wanted !== null && !file.querySelector(".function:not([hidden])");
  }
}

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target) return;
  if (target.closest("[hidden]")) filter(null);
  target.closest("details").open = true;
  target.scrollIntoView();
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("button.cell")) choose(target);
  else if (target.closest(".tile")) filter(target.closest(".tile"));
  else if (target.closest("a")) reveal(target.closest("a").hash);
});

document.addEventListener("keydown", (event) => {
  if (!event.target.matches("button.cell") || event.altKey || event.metaKey) return;
  const row = [...event.target.closest("tr").querySelectorAll("button")];
  const ends = { Home: row[0], End: row.at(-1) };
  if (!(event.key in MOVES || event.key in ends)) return;
  event.preventDefault();
  const next = ends[event.key] ?? neighbour(event.target, MOVES[event.key]);
  if (next) choose(next);
});

reveal(location.hash);
