// Draws the timetable for a window of hours, and moves that window. Each lane is a few paths,
// not an element per job, so 10,000 calls stay quick. Names reach the page only as textContent.
(() => {
  const root = document.querySelector(".timetable");
  const data = JSON.parse(root.querySelector("script").textContent);
  const [overview, chart, tip, output] = [".overview", ".lanes", ".tip", "output"].map((s) => root.querySelector(s));
  const time = makeClock(data.clock);
  const colours = data.colours;
  const [first, last] = data.span;
  const [AXIS, NAME, BAR, TRACK, STOCK] = [36, 16, 20, 5, 48];
  let [from, to] = data.window;
  let width, left, targets, focus, chosen, current, queued;
  for (const lane of data.lanes) {
    // An unserved call has no job, so its whole stay is the bar.
    const spans = lane.asset === null ? lane.stays.map(([call, arrival, departure]) => [arrival, departure, call]) : lane.stops;
    lane.bars = spans.filter(([start, end]) => end > first && start < last).map(([start, end, call, volume, kind]) => ({ lane, start, end, call, volume, kind }));
  }
  const busy = data.lanes.filter((lane) => lane.bars.length);

  const x = (hour) => left + ((hour - from) / (to - from)) * (width - left);
  const inside = (hour) => Math.min(width, Math.max(left, x(hour)));
  const seen = (start, end) => end >= from && start <= to;
  const box = (x0, x1, y, height) => `M${x0.toFixed(1)} ${y}H${x1.toFixed(1)}v${height}H${x0.toFixed(1)}z`;
  const amount = (m3) => m3.toLocaleString("en", { maximumFractionDigits: m3 < 10 ? 1 : 0 }) + " m³";
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = `11.5px ${getComputedStyle(root).fontFamily}`;
  const measure = (text) => ruler.measureText(text).width;

  function add(parent, name, attributes, text) {
    const node = document.createElementNS(chart.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    if (text) node.textContent = text;
    return parent.appendChild(node);
  }

  function shorten(text, room) {
    if (measure(text) <= room) return text;
    const letters = [...text].slice(0, room / 3);
    while (letters.length && measure(letters.join("") + "…") > room) letters.pop();
    return letters.length > 3 ? letters.join("").trimEnd() + "…" : "";
  }

  // On a narrow page a name has a line of its own, so that it is whole and the bars are wide.
  function drawName(lane, x0, y, room) {
    add(chart, "text", { x: x0, y, fill: colours.ink }, shorten(lane.name, room - measure(lane.unit)) + lane.unit);
  }

  function drawLane(lane, top) {
    const y = top + 9 + (left ? 0 : NAME - 3);
    const height = y - top + BAR + 5 + lane.tracks * TRACK;
    const d = { closure: "", stay: "", overdue: "", reload: "", sail: "", away: "", job: "", late: "" };
    const labels = [];
    const stays = new Map();
    const edges = (start, end) => {
      const [x0, x1] = [inside(start), inside(end)];
      return [x0, x1 - x0 > 4 ? x1 - 1 : Math.max(x1, x0 + 1)];
    };
    for (const [start, end] of data.closures[lane.asset] ?? []) {
      if (seen(start, end) && x(end) - x(start) > 1.5) d.closure += box(inside(start), inside(end), top, height);
    }
    for (const [call, arrival, departure, end, track] of lane.stays) {
      if (!seen(arrival, end)) continue;
      const level = y + BAR + 4 + track * TRACK;
      const [x0, x1, x2] = [arrival, departure, end].map(inside);
      stays.set(call, [departure, level]);
      // Zoomed far out, stays would be a smear.
      if (to - from < 2 * width || data.ships.length < 250) {
        d.stay += box(x0, x1, level, 1.5);
        for (const edge of [x0, x1]) if (edge > left && edge < width) d.stay += box(edge - 0.5, edge + 0.5, level - 1.5, 4.5);
        if (x2 > x1) d.overdue += box(x1, x2, level, 1.5);
        targets.push({ call, x0, x1: x2, y: level - 2, height: TRACK, stay: true });
      }
    }
    for (const bar of lane.bars) {
      const { start, end, call, kind } = bar;
      if (!seen(start, end)) continue;
      const [x0, x1] = edges(start, end);
      const [departure, level] = stays.get(call) ?? [Infinity];
      targets.push({ call, x0, x1, y, height: BAR, bar });
      d[call ? "job" : kind] += call ? box(x0, x1, y, BAR) : box(x0, x1, y + 4, BAR - 8);
      if (end > departure + 1e-6) d.late += box(Math.min(Math.max(x0, x(departure)), x1 - 1), x1, y - 5, 4);
      if (level && x1 - x0 > 3 && start >= from) d.stay += box(x0, x0 + 1, y + BAR, level - y - BAR);
      labels.push([data.ships[call - 1], x0, x1]);
    }
    const paint = { ...colours, overdue: colours.late, job: lane.colour };
    for (const kind in d) if (d[kind]) add(chart, "path", { d: d[kind], fill: paint[kind], class: kind });
    labels.forEach(([ship, x0, x1], k) => {
      // A name goes in its bar, or after it if there is more room before the next.
      const next = labels[k + 1]?.[1] ?? width;
      const [within, after] = [Math.min(x1, next) - x0 - 5, next - x1 - 10];
      if (!ship || x1 - x0 < 3 || Math.max(within, after) < 13) return;
      const fits = within >= after || measure(ship) < within;
      const text = shorten(ship, fits ? within : after);
      if (text) add(chart, "text", { x: (fits ? x0 : x1) + 3, y: y + 14, fill: fits ? lane.ink : colours.ink }, text);
    });
    drawName(lane, 0, left ? y + 14 : top + NAME - 2, left || width);
    add(chart, "path", { d: `M0 ${top + height}H${width}`, stroke: colours.rule });
    return top + height;
  }

  // The value at an hour of a line through corners [hour, value], which is level beyond its ends.
  function level(corners, hour) {
    const next = corners.findIndex(([h]) => h > hour);
    if (next < 1) return corners.at(next)[1];
    const [[h0, v0], [h1, v1]] = corners.slice(next - 1, next + 1);
    return v0 + ((v1 - v0) * (hour - h0)) / (h1 - h0);
  }

  // One vessel's "stock" or "route" over time, against ticks [value, label] from the top down.
  function drawTrace(lane, kind, ticks, top) {
    const corners = lane[kind];
    const [high, low] = [ticks[0][0], ticks.at(-1)[0]];
    const [start, height] = [top + NAME + (left ? 10 : 17), Math.max(STOCK, 22 * (ticks.length - 1))];
    const y = (value) => +(start + (height * (value - high)) / (low - high)).toFixed(1);
    const points = [[from, level(corners, from)], ...corners.filter(([h]) => h > from && h <= to), [to, level(corners, to)]];
    const line = points.map(([hour, value]) => `${x(hour).toFixed(1)} ${y(value)}`).join("L");
    add(chart, "path", { d: ticks.map(([value]) => `M${left} ${y(value)}H${width}`).join(""), stroke: colours.rule });
    if (kind === "stock") add(chart, "path", { d: `M${left} ${y(0)}L${line}V${y(0)}z`, fill: lane.colour, opacity: 0.16 });
    add(chart, "path", { d: `M${line}`, fill: "none", stroke: lane.colour, "stroke-width": points.length > width / 4 ? 0.7 : 1.6, "stroke-linejoin": "round", class: kind });
    for (const bar of kind === "route" ? lane.bars : []) {
      if (bar.kind === "sail" || !seen(bar.start, bar.end)) continue;
      const d = box(inside(bar.start), inside(bar.end), y(level(corners, bar.start)) - 3, 6);
      add(chart, "path", { d, fill: bar.call ? lane.colour : colours[bar.kind] });
    }
    drawName(lane, 0, top + NAME - 2, width);
    for (const [value, label] of ticks) {
      const place = left ? { x: left - 6, y: y(value) + 4, "text-anchor": "end" } : { x: 2, y: y(value) - 5 };
      add(chart, "text", { ...place, class: "soft halo" }, shorten(label, width - 4));
    }
    if (kind === "stock") targets.push({ x0: left, x1: width, y: start, height, lane });
    return start + height + 14;
  }

  function drawAxis(top) {
    const ticks = time.ticks(from, to, (width - left) / 62);
    let written = -1;
    for (const [hour, label, above] of ticks) {
      if (x(hour) + 3 + measure(label) < width) add(chart, "text", { x: x(hour) + 3, y: top + 30, class: "soft" }, label);
      // The upper label is bold, and so wider than it measures.
      const end = x(hour) + 3 + 1.15 * measure(above);
      if (!above || x(hour) <= written || end >= width) continue;
      written = end;
      add(chart, "text", { x: x(hour) + 3, y: top + 15, "font-size": 11, class: "heading", fill: colours.ink }, above);
    }
    return (bottom) => {
      const d = ticks.map(([hour]) => `M${x(hour).toFixed(1)} ${top + 20}V${bottom}`).join("");
      chart.prepend(add(chart, "path", { d: `${d}M0 ${top + AXIS}H${width}`, stroke: colours.rule }));
      return bottom;
    };
  }

  function drawOverview() {
    const at = (hour) => left + ((hour - first) / (last - first)) * (width - left);
    const size = 24 * Math.ceil((last - first) / 24 / ((width - left) / 7));
    const stacks = [];
    const pieces = data.lanes.map((lane) => lane.stops.filter((stop) => stop[2]).map(([start, , , volume]) => {
      const bin = Math.floor((start - first) / size);
      const below = stacks[bin] ?? 0;
      return [bin, below, (stacks[bin] = below + volume)];
    }));
    const most = stacks.reduce((a, b) => Math.max(a, b), 1e-9);
    overview.replaceChildren();
    overview.setAttribute("viewBox", `0 -18 ${width} 96`);
    const paths = new Map();
    data.lanes.forEach((lane, k) => {
      const d = pieces[k].map(([bin, low, high]) => box(at(first + bin * size), at(first + (bin + 1) * size) - 1, 58 - (52 * high) / most, (52 * (high - low)) / most));
      paths.set(lane.colour, (paths.get(lane.colour) ?? "") + d.join(""));
    });
    for (const [fill, d] of paths) add(overview, "path", { d, fill, opacity: 0.75 });
    for (const [hour, label] of time.ticks(first, last, (width - left) / 55)) {
      add(overview, "path", { d: `M${at(hour)} 58v8`, stroke: colours.stay });
      if (at(hour) + 3 + measure(label) < width) add(overview, "text", { x: at(hour) + 3, y: 72, class: "soft" }, label);
    }
    add(overview, "text", { x: left, y: -5, class: "soft" }, `Overview: volume per ${size > 24 ? `${size / 24} days` : "day"}`);
    add(overview, "rect", { y: 1, height: 58, rx: 2, fill: colours.ink, "fill-opacity": 0.1, stroke: colours.ink, "stroke-width": 1.5 });
  }

  function draw() {
    cancelAnimationFrame(queued);
    queued = false;
    targets = [];
    chart.replaceChildren();
    let bottom = drawAxis(0)(data.lanes.reduce((top, lane) => drawLane(lane, top), AXIS));
    for (const [kind, title, ticks] of [
      ["route", "Where the vessels are", () => [...data.sites.entries()]],
      ["stock", "Vessel stock", ({ stock: [[, full]] }) => [[full, amount(full)], [0, "0"]]],
    ]) {
      const vessels = data.lanes.filter((lane) => lane[kind].length);
      if (!vessels.length) continue;
      add(chart, "text", { x: 0, y: bottom + 26, class: "heading", fill: colours.ink }, title);
      bottom = drawAxis(bottom + 28)(vessels.reduce((top, lane) => drawTrace(lane, kind, ticks(lane), top), bottom + 28 + AXIS));
    }
    focus = add(chart, "path", { class: "focus", fill: "none", stroke: colours.ink, "stroke-width": 1.5 });
    outline(chosen);
    chart.setAttribute("viewBox", `0 0 ${width} ${bottom + 2}`);
    output.textContent = `${time.text(from, true)} to ${time.text(to, true)}`;
    const scale = (width - left) / (last - first);
    overview?.lastChild.setAttribute("x", left + (from - first) * scale);
    overview?.lastChild.setAttribute("width", Math.max(2, (to - from) * scale - 1));
    for (const button of root.querySelectorAll("button")) {
      const { pan, zoom } = button.dataset;
      // A button that was really disabled would drop the keyboard's focus.
      button.setAttribute("aria-disabled", (pan < 0 && from <= first) || (pan > 0 && to >= last) || (zoom > 1 && from <= first && to >= last));
    }
  }

  function layOut(pixels) {
    width = Math.max(pixels, 240);
    const names = [...data.lanes.map((lane) => lane.name + lane.unit), ...data.sites];
    left = Math.max(82, ...names.map((name) => measure(name) + 14));
    if (left > width * 0.2) left = 0;
    if (overview) drawOverview();
    draw();
  }

  // Show so many hours, with `hour` that share of the way across.
  function show(hours, hour = (from + to) / 2, share = 0.5) {
    hours = Math.min(last - first, Math.max(hours, data.shortest));
    from = Math.max(first, Math.min(hour - share * hours, last - hours));
    to = from >= last - hours ? last : from + hours;
    tip.hidden = true;
    if (!queued) queued = requestAnimationFrame(draw);
  }

  // Show from one hour to so many hours later by the local clock, so that midnights stay midnights.
  const showFrom = (start, hours) => show(time.after(start, hours) - start, start, 0);

  function turnPage(direction) {
    const hours = time.between(from, to);
    // The last page ends with the plan, so the one before it must find its midnight again.
    const days = Math.round(hours / 24);
    if (to >= last && days && Math.abs(hours - 24 * days) <= 1) showFrom(time.after(time.midnight(from + 23), 24 * days * direction), 24 * days);
    else showFrom(time.after(from, direction * hours), hours);
  }

  function outline(call, only) {
    const parts = targets.filter((target) => (call ? target.call === call : only && target.bar === only));
    focus.setAttribute("d", parts.map((t) => (t.stay ? box(t.x0, t.x1, t.y + 2.2, 1) : box(t.x0, t.x1, t.y, t.height))).join(""));
  }

  function details({ call, bar, lane = bar?.lane }, hour) {
    const name = lane && lane.name + lane.unit;
    if (!call && !bar) return [name, [["At", time.text(hour)], ["On board", amount(level(lane.stock, hour))]]];
    const held = bar && lane.stock.length ? [["Then on board", amount(Math.max(0, level(lane.stock, bar.end)))]] : [];
    if (!call) {
      const at = (moment) => time.text(moment) + (lane.route.length ? `, ${data.sites[Math.round(level(lane.route, moment))]}` : "");
      return [`${name}: ${data.kinds[bar.kind]}`, [["From", at(bar.start)], ["To", at(bar.end)], ...held]];
    }
    const table = document.querySelector("[data-kind=calls] table");
    const [names, cells] = [0, call].map((row) => [...table.rows[row].cells].map((cell) => cell.textContent));
    const facts = names.map((column, k) => [column, cells[k]]).filter(([, text], k) => text && k !== 1);
    if (bar?.volume < data.volumes[call - 1] - 0.01) facts.push([name, `${amount(bar.volume)} from ${time.text(bar.start)}`]);
    return [cells[1], [...facts, ...held]];
  }

  const point = (event) => {
    const frame = chart.getBoundingClientRect();
    return [event.clientX - frame.left, event.clientY - frame.top].map((pixels) => (pixels * width) / frame.width);
  };
  const across = (event) => (point(event)[0] - left) / (width - left);
  const hourAt = (event) => from + across(event) * (to - from);

  function explain(event) {
    const [px, py] = point(event);
    let [nearest, distance] = [null, event.pointerType === "mouse" ? 5 : 16];
    for (const t of targets) {
      const away = Math.hypot(Math.max(t.x0 - px, px - t.x1, 0), Math.max(t.y - py, py - t.y - t.height, 0));
      if (away < distance) [nearest, distance] = [t, away];
    }
    tell(nearest, Math.max(from, hourAt(event)), event.clientX, event.clientY);
  }

  // Outline a target, and show its details near a point of the screen.
  function tell(target, hour, clientX, clientY) {
    tip.hidden = !target;
    outline(target?.call, target?.bar);
    if (!target) return;
    const [title, facts] = details(target, hour);
    const element = (name, textContent) => Object.assign(document.createElement(name), { textContent });
    tip.replaceChildren(element("strong", title), element("dl"));
    for (const [name, text] of facts) tip.lastChild.append(element("dt", name), element("dd", text));
    const frame = root.getBoundingClientRect();
    const below = clientY + tip.offsetHeight + 30 < innerHeight || clientY < tip.offsetHeight + 30;
    tip.style.left = Math.max(0, Math.min(clientX - frame.left + 12, frame.width - tip.offsetWidth)) + "px";
    tip.style.top = clientY - frame.top + (below ? 24 : -24 - tip.offsetHeight) + "px";
  }

  // Move the keyboard's place to a bar, bring it into view, and show its details.
  function visit(bar) {
    if (!bar) return;
    current = bar;
    if (bar.start < from || bar.end > to) show(to - from, bar.start, 0.25);
    draw();
    focus.setAttribute("d", "");
    const target = targets.find((each) => each.bar === bar);
    if (!target) return;
    outline(null, bar);
    focus.scrollIntoView({ block: "nearest" });
    const frame = chart.getBoundingClientRect();
    tell(target, bar.start, frame.left + target.x0, frame.top + target.y + BAR / 2);
  }

  const nearestBar = (lane, hour) => lane?.bars.reduce((a, b) => (Math.abs(b.start - hour) < Math.abs(a.start - hour) ? b : a));
  const firstInView = () => targets.find((target) => target.bar)?.bar ?? nearestBar(busy[0], from);
  chart.addEventListener("keydown", (event) => {
    const { lane, start } = (current ??= firstInView());
    const [place, row] = [lane.bars.indexOf(current), busy.indexOf(lane)];
    const moves = {
      ArrowLeft: () => visit(lane.bars[place - 1]),
      ArrowRight: () => visit(lane.bars[place + 1]),
      ArrowUp: () => visit(nearestBar(busy[row - 1], start)),
      ArrowDown: () => visit(nearestBar(busy[row + 1], start)),
      Home: () => visit(lane.bars[0]),
      End: () => visit(lane.bars.at(-1)),
      Escape: () => tell(null),
    };
    if (!moves[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
    moves[event.key]();
    event.preventDefault();
  });
  // An SVG element with focus listeners of its own can become a second stop for Tab.
  root.addEventListener("focusin", ({ target }) => {
    if (target === chart && chart.matches(":focus-visible")) visit(current && seen(current.start, current.end) ? current : firstInView());
  });
  root.addEventListener("focusout", () => (tip.hidden = true));

  // Each finger, or the mouse, holds on to the hour that it came down on.
  const held = new Map();
  chart.onpointerdown = (event) => {
    chart.setPointerCapture(event.pointerId);
    held.set(event.pointerId, { hour: hourAt(event), share: across(event) });
    chosen = null;
    explain(event);
  };
  chart.onpointermove = (event) => {
    const grip = held.get(event.pointerId);
    if (!grip) return explain(event);
    if (!tip.hidden && Math.abs(across(event) - grip.share) * width < 6) return;
    grip.share = across(event);
    const [a, b] = held.values();
    show(b && a.share !== b.share ? Math.abs((a.hour - b.hour) / (a.share - b.share)) : to - from, a.hour, a.share);
  };
  chart.onpointerup = chart.onpointercancel = (event) => held.delete(event.pointerId);
  chart.onpointerleave = (event) => {
    if (event.pointerType !== "mouse") return;
    tip.hidden = true;
    outline(chosen);
  };
  chart.ondblclick = (event) => show((to - from) / 3, hourAt(event), across(event));
  chart.addEventListener("wheel", (event) => {
    // A plain wheel is left to scroll the page.
    if (event.ctrlKey || event.metaKey) show((to - from) * Math.exp(Math.max(-30, Math.min(30, event.deltaY)) / 100), hourAt(event), across(event));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) show(to - from, from, -event.deltaX / width);
    else return;
    event.preventDefault();
  }, { passive: false });
  if (overview) {
    overview.onpointerdown = overview.onpointermove = (event) => {
      if (event.buttons) show(to - from, first + across(event) * (last - first));
    };
  }
  root.querySelector(".controls").onclick = ({ target: { dataset } }) => {
    if (dataset.pan) turnPage(+dataset.pan);
    if (dataset.zoom) show((to - from) * dataset.zoom);
    if (dataset.hours) showFrom(time.midnight(Math.max(from, (from + to - dataset.hours) / 2)), +dataset.hours);
  };

  // A row of calls leads to its job, by a click or by Enter.
  function find({ target, type }) {
    const call = +target.closest("[data-kind$=calls] tbody tr")?.cells[0].textContent;
    const stay = call && data.lanes.flatMap((lane) => lane.stays).find(([number]) => number === call);
    if (!stay || (type === "click" && !getSelection().isCollapsed)) return;
    chosen = call;
    show(Math.max(48, 2 * (stay[3] - stay[1])), (stay[1] + stay[3]) / 2);
    chart.scrollIntoView({ block: "center" });
    current = busy.flatMap((lane) => lane.bars).find((bar) => bar.call === call);
    if (type !== "click") chart.focus({ preventScroll: true });
  }
  document.addEventListener("click", find);
  document.addEventListener("keydown", (event) => event.key === "Enter" && find(event));

  let printing = false;
  addEventListener("beforeprint", () => { printing = true; layOut(860); });
  addEventListener("afterprint", () => { printing = false; layOut(root.clientWidth); });
  addEventListener("resize", () => printing || root.clientWidth === width || layOut(root.clientWidth));
  root.hidden = false;
  // A narrow screen opens on fewer days, so that the jobs can still be told apart.
  if (overview && !data.keepWindow && root.clientWidth < 600) to = Math.min(to, time.after(from, Math.ceil(time.between(from, to) / 72) * 24));
  layOut(root.clientWidth);
})();
