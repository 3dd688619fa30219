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

function press(tile) {
  const wanted = tile?.getAttribute("aria-pressed") === "false" ? tile : null;
  for (const other of document.querySelectorAll(".tile")) other.setAttribute("aria-pressed", other === wanted);
  filter();
}

function filter() {
  const verdict = document.querySelector('.tile[aria-pressed="true"]')?.dataset.verdict;
  const words = document.querySelector("input").value.toLowerCase().split(/\s+/);
  for (const card of document.querySelectorAll(".function")) {
    const title = [".name", ".where"].map((part) => card.querySelector(part).textContent.toLowerCase()).join(" ");
    const matches = words.every((word) => title.includes(word));
    card.hidden = !matches || (verdict !== undefined && card.dataset.verdict !== verdict);
  }
  for (const group of document.querySelectorAll(".group")) {
    group.hidden = !group.querySelector(".function:not([hidden])");
  }
}

// What is folded arrives as the text of a noscript element: markup that pdefs wrote, with the user's text escaped.
function build(details) {
  const waiting = details?.querySelector(":scope > noscript");
  if (waiting) waiting.outerHTML = waiting.textContent;
}

// The lines of a file, f3-12, exist once its listing, f3, is built.
function reveal(hash) {
  build(document.getElementById(hash.slice(1).split("-")[0]));
  const target = document.getElementById(hash.slice(1));
  if (!target) return;
  if (target.closest("[hidden]")) {
    document.querySelector("input").value = "";
    press(null);
  }
  target.closest("details").open = true;
  document.querySelector(".visited")?.classList.remove("visited");
  target.classList.add("visited");
  target.scrollIntoView();
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("button.cell")) choose(target);
  else if (target.closest(".tile")) press(target.closest(".tile"));
  else if (target.closest("a")) reveal(target.closest("a").hash);
  else build(target.closest("summary")?.parentElement);
});
document.addEventListener("toggle", ({ target }) => target.open && build(target), true);
document.addEventListener("input", filter);
window.addEventListener("hashchange", () => reveal(location.hash));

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
