"use strict";

for (const heading of document.querySelectorAll("th:has(button)")) {
  heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1, column = heading.cellIndex;
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const body = heading.closest("table").tBodies[0];
    body.append(...[...body.rows].sort((first, second) => {
      const a = first.cells[column], b = second.cells[column];
      if (a.dataset.value === undefined) return sign * a.textContent.localeCompare(b.textContent);
      const blanksLast = (a.dataset.value === "") - (b.dataset.value === "");
      return blanksLast || sign * (a.dataset.value - b.dataset.value);
    }));
  });
}
