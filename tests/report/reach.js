// What answers to a mouse, but cannot be reached by Tab and the arrow keys.
() => {
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.checkVisibility());
  const reached = new Set();
  for (const stop of shown("button, input, summary, [tabindex='0']")) {
    stop.focus({ preventScroll: true });
    while (!reached.has(document.activeElement)) {
      reached.add(document.activeElement);
      document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown", bubbles: true }));
    }
  }
  const pointed = shown("body :not(td, td *, svg *)").filter((each) => ["pointer", "grab"].includes(getComputedStyle(each).cursor));
  const clicked = shown("td:first-child").filter((cell) => getComputedStyle(cell).cursor === "pointer").map((cell) => cell.parentElement);
  const scrolled = shown(".table").filter((table) => table.scrollWidth > table.clientWidth && ![...reached].some((each) => table.contains(each)));
  const tooltips = [...document.querySelectorAll("svg title, [title]:not(button)")];
  const missed = [...pointed, ...clicked, ...shown("[data-value]"), ...scrolled, ...tooltips].filter((each) => !reached.has(each));
  return missed.map((each) => each.outerHTML.slice(0, 80));
};
