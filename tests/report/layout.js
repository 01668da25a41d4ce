// The texts of a page that lie on each other, or that are cut off.
async (printing) => {
  if (printing) dispatchEvent(new Event("beforeprint"));
  await new Promise(requestAnimationFrame);
  const faults = [];
  const boxes = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  const range = document.createRange();
  const pageWidth = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > pageWidth) faults.push("the page scrolls sideways");
  while (walker.nextNode()) {
    const node = walker.currentNode;
    const [text, parent] = [node.data.trim(), node.parentElement];
    if (!text || !parent.checkVisibility()) continue;
    if (parent.closest(".at") && getComputedStyle(parent.closest(".at")).display === "none") continue;
    range.selectNodeContents(node);
    if (/^[\d,.]+$/.test(text) && range.getClientRects().length > 1) faults.push(`broken in two: ${text}`);
    for (const { left, right, top, bottom, height } of range.getClientRects()) {
      // A line's box is taller than its letters.
      const box = { text, node, left: left + 0.5, right: right - 0.5, top: top + height / 5, bottom: bottom - height / 5 };
      // On a screen a table scrolls, so it is its whole width that must hold a text.
      const holder = parent.closest(printing ? ".timetable svg" : ".timetable svg, table");
      const frame = holder?.getBoundingClientRect() ?? { left: 0, right: pageWidth, top: -Infinity, bottom: Infinity };
      if (box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top || box.bottom > frame.bottom) faults.push(`cut off: ${text}`);
      if (right > left) boxes.push(box);
    }
  }
  boxes.sort((a, b) => a.top - b.top);
  boxes.forEach((a, k) => {
    for (let b; (b = boxes[++k]) && b.top < a.bottom; ) {
      if (a.node !== b.node && a.left < b.right && b.left < a.right) faults.push(`${a.text} lies on ${b.text}`);
    }
  });
  for (const table of document.querySelectorAll(".table")) {
    const place = () => table.querySelector("td").getBoundingClientRect().left;
    const before = place();
    table.scrollLeft = 100;
    if (Math.abs(place() - before) > 1) faults.push("a first column scrolls away");
    table.scrollLeft = 0;
  }
  return boxes.length ? faults : ["no text was found"];
};
