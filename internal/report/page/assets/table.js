"use strict";
// Sorts and filters the table of a batch. The page reads the same without it.
(() => {
  const table = document.getElementById("batch");
  if (!table) return;
  const body = table.tBodies[0];
  const rows = Array.from(body.rows);
  const headers = Array.from(table.tHead.rows[0].cells);
  const search = document.getElementById("search");
  const verdict = document.getElementById("verdict");
  const collator = new Intl.Collator("en", { numeric: true });

  // Figures are left out, so that "12" finds study 12 and not every 0.12.
  const words = rows.map((row) =>
    Array.from(row.querySelectorAll("th, td:not(.number)"), (cell) => cell.textContent).join("\n").toLowerCase());

  function filter() {
    const wanted = search.value.trim().toLowerCase();
    let shown = 0;
    rows.forEach((row, i) => {
      row.hidden = !words[i].includes(wanted) || (verdict.value !== "" && !row.classList.contains(verdict.value));
      if (!row.hidden) shown++;
    });
    document.getElementById("showing").value = `${shown.toLocaleString("en")} of ${rows.length.toLocaleString("en")} rows`;
  }

  // Rows without a value go last in both directions.
  function sort(header) {
    const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const numeric = header.dataset.sort === "number";
    const compare = numeric ? (a, b) => a - b : collator.compare;
    const keyed = rows.map((row) => {
      const cell = row.cells[header.cellIndex];
      if (!cell || cell.colSpan > 1) return { row };
      return { row, key: numeric ? cell.dataset.key : cell.firstChild?.textContent };
    });
    keyed.sort((a, b) => a.key === undefined || b.key === undefined
      ? (a.key === undefined) - (b.key === undefined)
      : direction * compare(a.key, b.key));
    body.replaceChildren(...keyed.map(({ row }) => row));
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  }

  for (const header of headers.filter((cell) => cell.dataset.sort)) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => sort(header));
  }
  search.addEventListener("input", filter);
  verdict.addEventListener("change", filter);
  document.getElementById("controls").hidden = false;
  filter();
})();
