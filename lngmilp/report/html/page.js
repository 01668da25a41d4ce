// In a group with `data-steps`, Tab reaches one item, and the arrow keys reach the others.
for (const group of document.querySelectorAll("[data-steps]")) {
  const all = [...group.querySelectorAll(group.dataset.steps)];
  const shown = () => all.filter((item) => !item.hidden);
  let entry;
  group.enterAt = (item = shown()[0]) => {
    entry?.removeAttribute("tabindex");
    (entry = item)?.setAttribute("tabindex", 0);
  };
  group.enterAt();
  group.addEventListener("keydown", (event) => {
    const items = shown();
    const here = items.indexOf(event.target);
    // In a table, left and right are for scrolling.
    const sideways = event.target.matches("tr") ? {} : { ArrowLeft: -1, ArrowRight: 1 };
    const step = { ...sideways, ArrowUp: -1, ArrowDown: 1, PageUp: -20, PageDown: 20, Home: -Infinity, End: Infinity }[event.key];
    if (here < 0 || !step) return;
    const next = items[Math.max(0, Math.min(items.length - 1, here + step))];
    next.setAttribute("tabindex", 0);
    next.focus();
    if (next !== entry) group.enterAt(next);
    event.preventDefault();
  });
}

// Below a plot stands the value of the dot or column that is pointed at, tapped or in focus.
for (const plot of document.querySelectorAll(".plot")) {
  const value = Object.assign(document.createElement("p"), { className: "note value screen-only" });
  plot.append(value);
  for (const kind of ["pointerover", "focusin"]) {
    plot.addEventListener(kind, ({ target }) => (value.textContent = target.dataset.value ?? ""));
  }
}

// A search box keeps only the matching rows of the table after it.
for (const box of document.querySelectorAll("input[type=search]")) {
  // A browser takes seconds to lay out 10,000 rows.
  const MOST = 2000;
  // People type "3 x truck" for "3 × truck", and "5294" for "5,294".
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}|(?<=\d),(?=\d)/gu, "").toLowerCase()
    .replace(/(?<=\d)\s*[×x*]\s*/g, "x").replace(/×/g, "x").replace(/−/g, "-").replace(/\s+/g, " ").trim();
  const table = box.nextElementSibling;
  const rows = [...table.querySelectorAll("tbody tr")];
  const count = Object.assign(document.createElement("p"), { className: "note", role: "status" });
  let texts;
  box.after(count);
  box.hidden = false;
  box.oninput = () => {
    const wanted = plain(box.value);
    if (wanted) texts ??= rows.map((row) => plain([...row.cells].map((cell) => cell.textContent).join(" ")));
    let found = 0;
    rows.forEach((row, k) => (row.hidden = (wanted && !texts[k].includes(wanted)) || ++found > MOST));
    const [most, matching, all] = [MOST, found, rows.length].map((number) => number.toLocaleString("en"));
    const search = wanted ? `${matching} of ${all} found for “${box.value.trim()}”. ` : "";
    count.textContent = search + (found > MOST ? `The first ${most} of ${matching} are shown: search for the others.` : "");
    table.enterAt?.();
  };
  box.oninput();
}

// A figure stays on one line with its unit: "55.2 M USD", "1 × vessel".
for (const holder of document.querySelectorAll("h1, .verdict p, dd, section > p, .tree div > *")) {
  for (const node of [...holder.childNodes].filter((each) => each.nodeType === Node.TEXT_NODE)) {
    const parts = node.data.split(/(\d[\d,.]* (?:× \S{1,12}|(?:M )?[A-Z]{3}\b|(?:M|h|min|t)\b|m³))/);
    node.replaceWith(...parts.map((textContent, k) => (k % 2 ? Object.assign(document.createElement("span"), { textContent, className: "whole" }) : textContent)));
  }
}
