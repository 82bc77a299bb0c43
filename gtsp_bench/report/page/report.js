"use strict";

// Sorting. Cells without a number come last in either direction.
function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const byText = new Intl.Collator("en", { numeric: true }).compare;
  const keyed = [...body.rows].map((row) => {
    const text = row.cells[heading.cellIndex].textContent.trim();
    return { row, text, number: parseFloat(text.replace("<", "").replace("inf", "Infinity")) };
  });
  keyed.sort((a, b) => {
    if (heading.classList.contains("text")) return sign * byText(a.text, b.text);
    if (isNaN(a.number)) return isNaN(b.number) ? 0 : 1;
    return isNaN(b.number) ? -1 : sign * (a.number - b.number);
  });
  const sorted = document.createDocumentFragment();
  body.replaceChildren();
  for (const { row } of keyed) sorted.append(row);
  body.append(sorted);
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentNode));
}

// A second column of names sticks beside the first, and a group's title beside both.
function measureKeys(table) {
  const [first, second] = table.tHead.lastElementChild.cells;
  const keys = first.offsetWidth + (table.matches(".two-keys") ? second.offsetWidth : 0);
  table.style.setProperty("--first-width", `${first.offsetWidth}px`);
  table.style.setProperty("--keys-width", `${keys + 4}px`);
}

const widths = new ResizeObserver((changes) => changes.forEach(({ target }) => measureKeys(target)));
for (const table of document.querySelectorAll("table")) widths.observe(table);

// In print, a wide table is cut into panels, each of which repeats the names of the rows.
const PANEL_WIDTH = 920; // A sheet's width in pixels, at the zoom that the style sheet gives.

// For each column, the index of its group.
function groupsOf(table) {
  const titles = table.querySelector(".groups") ?? table.tHead.lastElementChild;
  return [...titles.cells].flatMap((cell, group) => Array(cell.colSpan).fill(group));
}

// The columns of each panel. A group is cut only if it is too wide by itself.
function panelsOf(table) {
  const widths = [...table.tHead.lastElementChild.cells].map((cell) => Math.max(cell.offsetWidth, cell.scrollWidth));
  const fits = (columns) => columns.reduce((sum, column) => sum + widths[column], 0) <= PANEL_WIDTH;
  const groups = groupsOf(table);
  const keys = table.matches(".two-keys") ? [0, 1] : [0];
  const panels = [[...keys]];
  for (let column = keys.length; column < widths.length; column++) {
    const group = [...groups.keys()].filter((other) => other >= column && groups[other] === groups[column]);
    const next = groups[column - 1] !== groups[column] ? group : [column];
    if (panels.at(-1).length > keys.length && !fits([...panels.at(-1), ...next])) panels.push([...keys]);
    panels.at(-1).push(column);
  }
  return panels;
}

function withColumns(table, columns) {
  const groups = groupsOf(table);
  const copy = table.cloneNode(true);
  // A heading that is repeated on the next sheet would lose its buttons.
  for (const button of copy.querySelectorAll("button")) button.replaceWith(button.textContent);
  for (const row of copy.rows) {
    for (const [index, cell] of [...row.cells].entries()) {
      const own = columns.filter((column) => (row.matches(".groups") ? groups[column] : column) === index);
      if (own.length) cell.colSpan = own.length;
      else cell.remove();
    }
  }
  return copy;
}

window.addEventListener("beforeprint", () => {
  for (const old of document.querySelectorAll(".panels")) old.remove();
  for (const table of document.querySelectorAll("body > .scroll > table")) {
    const panels = Object.assign(document.createElement("div"), { className: "panels" });
    panels.append(...panelsOf(table).map((columns) => withColumns(table, columns)));
    table.parentNode.after(panels);
  }
});

// Each instance's curves, in the colours that the plots have.
const COLOURS = "1f77b4 ff7f0e 2ca02c d62728 9467bd 8c564b e377c2 7f7f7f bcbd22 17becf".split(" ");
const DASHES = ["none", "6 3", "2 3", "8 3 2 3"];
const MARGIN = { left: 62, right: 20, top: 30, bottom: 42 };

function add(parent, tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

// Each curve is thinner than the last and dashed otherwise, so that none hides an equal one.
function stroke(index, count) {
  const width = 1.5 + Math.min(3, count - 1) * (1 - index / Math.max(1, count - 1));
  const colour = "#" + COLOURS[index % COLOURS.length];
  const dashes = DASHES[index % DASHES.length];
  return { stroke: colour, "stroke-width": width, "stroke-dasharray": dashes, fill: "none" };
}

function powersOfTen(low, high) {
  const powers = [];
  for (let power = Math.ceil(Math.log10(low)); 10 ** power <= high; power++) {
    powers.push(Number("1e" + power));
  }
  return powers;
}

function drawCurves(svg, data, [instance, lastTime, series]) {
  svg.removeAttribute("viewBox");
  const { width, height } = svg.getBoundingClientRect();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`); // So that it shrinks to fit a sheet.
  const earliest = Math.min(...Object.values(series).map(([[time]]) => time));
  const firstTime = Math.min(Math.max(earliest, lastTime / 1e5), lastTime / 10);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const errors = Object.values(series).flat().flatMap(([, ...values]) => values);
  const [least, most] = [Math.min(0, ...errors), Math.max(0, ...errors)];
  const largest = Math.max(most, -least) || 1;
  const linear = 10 ** (Math.ceil(Math.log10(largest)) - 4);
  const stretch = (error) => Math.asinh((2 * error) / linear);
  const [low, high] = [stretch(least) - 0.3, stretch(most || largest) + 0.3];
  const y = (error) => bottom - ((stretch(error) - low) / (high - low)) * (bottom - MARGIN.top);
  const share = (time) => Math.log(Math.max(1, time / firstTime)) / Math.log(lastTime / firstTime);
  const x = (time) => MARGIN.left + share(time) * (right - MARGIN.left);

  svg.replaceChildren();
  const [grid, middle] = [{ stroke: "#e4e7eb" }, { "text-anchor": "middle" }];
  const negative = powersOfTen(linear, -least).map((tick) => -tick);
  for (const tick of [0, ...negative, ...powersOfTen(linear, most || largest)]) {
    add(svg, "line", { x1: MARGIN.left, x2: right, y1: y(tick), y2: y(tick), ...grid });
    add(svg, "text", { x: MARGIN.left - 6, y: y(tick) + 4, "text-anchor": "end" }, tick);
  }
  for (const tick of powersOfTen(firstTime, lastTime)) {
    const at = x(tick);
    add(svg, "line", { x1: at, x2: at, y1: MARGIN.top, y2: bottom, ...grid });
    add(svg, "text", { x: at, y: bottom + 16, ...middle }, tick);
  }
  const centre = { x: (MARGIN.left + right) / 2, ...middle };
  add(svg, "text", { y: 16, "font-weight": "bold", ...centre }, instance);
  add(svg, "text", { y: height - 6, ...centre }, "Time, s (logarithmic)");
  const upright = { transform: `translate(12 ${bottom / 2}) rotate(-90)`, ...middle };
  add(svg, "text", upright, "Error, % (logarithmic)");

  for (const [index, changes] of Object.entries(series)) {
    const stairs = (column) =>
      changes.flatMap((change, at) => {
        const until = at + 1 < changes.length ? changes[at + 1][0] : lastTime;
        return [change[0], until].map((time) => `${x(time)},${y(change[column])}`);
      });
    const [lows, means, highs] = [1, 2, 3].map(stairs);
    const line = stroke(index, data.heuristics.length);
    const fill = line.stroke;
    add(svg, "polygon", { points: [...lows, ...highs.reverse()].join(" "), fill, opacity: 0.2 });
    add(svg, "polyline", { points: means.join(" "), ...line });
    const [cx, cy] = means.at(-1).split(",");
    const ring = { cx, cy, r: 3 + 2.5 * (index % 6), fill: "none", stroke: fill, "stroke-width": 1.5 };
    add(add(svg, "circle", ring), "title", {}, data.heuristics[index]);
  }
}

// The chart as a file of its own, with its legend below it.
function addressOf(svg, data) {
  const { width, height } = svg.getBoundingClientRect();
  const copy = svg.cloneNode(true);
  const count = data.heuristics.length;
  for (const [index, name] of data.heuristics.entries()) {
    const y = height + 18 * index + 10;
    add(copy, "line", { x1: MARGIN.left, x2: MARGIN.left + 28, y1: y, y2: y, ...stroke(index, count) });
    add(copy, "text", { x: MARGIN.left + 36, y: y + 4 }, name);
  }
  const whole = height + 18 * count + 4;
  copy.setAttribute("viewBox", `0 0 ${width} ${whole}`);
  copy.setAttribute("width", width);
  copy.setAttribute("height", whole);
  copy.setAttribute("style", "font: 12px sans-serif");
  return "data:image/svg+xml," + encodeURIComponent(new XMLSerializer().serializeToString(copy));
}

if (document.getElementById("data")) {
  const data = JSON.parse(document.getElementById("data").textContent);
  const [choice, svg] = ["instance", "curves"].map((id) => document.getElementById(id));
  for (const [name] of data.instances) choice.append(new Option(name));
  for (const index of data.heuristics.keys()) {
    const entry = document.getElementById("legend").appendChild(document.createElement("span"));
    add(add(entry, "svg", {}), "line", { x2: 28, y1: 4, y2: 4, ...stroke(index, data.heuristics.length) });
    entry.append(data.heuristics[index]);
  }
  const draw = () => {
    const chosen = data.instances[choice.selectedIndex];
    const failed = chosen.at(-1);
    drawCurves(svg, data, chosen);
    document.getElementById("absent").textContent = failed.length ? `Failed here: ${failed.join(", ")}.` : "";
    const link = document.getElementById("save-curves");
    link.href = addressOf(svg, data);
    link.download = `convergence_${chosen[0]}.svg`;
  };
  // Going back to the page may restore the selector after this script has run, without an event.
  window.addEventListener("pageshow", () => setTimeout(draw));
  choice.addEventListener("change", draw);
  window.addEventListener("resize", draw);
  draw();
}
