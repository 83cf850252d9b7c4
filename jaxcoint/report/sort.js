// Sort the table by a clicked heading. Missing values stay last in either direction.
const headings = [...document.querySelectorAll("#pairs th")];
const body = document.querySelector("#pairs tbody");
const ranked = body ? [...body.rows] : [];
const collator = new Intl.Collator(undefined, { numeric: true });

function keyOf(cell) {
  const value = cell.dataset.value;
  return value === undefined ? cell.textContent : Number(value.replace("inf", "Infinity"));
}

headings.forEach((heading, column) => {
  heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keyed = ranked.map((row) => [keyOf(row.cells[column]), row]);
    keyed.sort(([a], [b]) => {
      if (typeof a === "string") return sign * collator.compare(a, b);
      return Number.isNaN(a) - Number.isNaN(b) || sign * ((a > b) - (a < b));
    });
    body.append(...keyed.map(([, row]) => row));
  });
});
