"use strict";
// Picking a cell. The data comes from picking.py and congestion.py; text is only ever set as text.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("cells").textContent);
const lists = [...document.querySelectorAll("#axes select")];
const cellAt = new Map(data.cells.map((cell, number) => [String(cell.place), number]));
let picked = data.first;

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function pick(number, { announce = true } = {}) {
  picked = number;
  const cell = data.cells[number];
  lists.forEach((list, axis) => (list.selectedIndex = cell.place[axis]));
  for (const spot of document.querySelectorAll(".spots span")) {
    spot.classList.toggle("on", Number(spot.dataset.cell) === number);
  }
  showNumbers(cell);
  if (announce) {
    byId("picked").hidden = false;
    byId("picked").firstElementChild.textContent = `${cell.name}: ${cell.gist}`;
  }
  if (data.map) drawMap();
}

function showNumbers(cell) {
  byId("cell-name").textContent = cell.name;
  byId("cell-trouble").textContent = cell.trouble;
  byId("cell-trouble").hidden = !cell.trouble;
  byId("cell-numbers").replaceChildren();
  const tables = new Map();
  cell.values.forEach((value, index) => {
    if (!value) return;
    const [topic, label] = data.rows[index];
    if (!tables.has(topic)) {
      tables.set(topic, add(byId("cell-numbers"), "table"));
      add(tables.get(topic), "caption", topic);
    }
    const row = add(tables.get(topic), "tr");
    add(row, "th", label).scope = "row";
    add(row, "td", value);
  });
}

function overlay(name, { x, y, spots }) {
  const layer = add(byId(`figure-${name}`).querySelector(".picture"), "div");
  Object.assign(layer, { className: "spots", tabIndex: 0, role: "application" });
  layer.ariaLabel = "The arrow keys pick a cell of this chart";
  for (const [number, left, top, width, height] of spots) {
    const spot = add(layer, "span");
    spot.dataset.cell = number;
    spot.title = `${data.cells[number].name}: ${data.cells[number].gist}`;
    Object.assign(spot.style, { left: `${left}%`, top: `${top}%` });
    if (width) Object.assign(spot.style, { width: `${width}%`, height: `${height}%` });
    else spot.className = "point";
    spot.onclick = () => pick(number);
  }
  const moves = { ArrowLeft: [x, -1], ArrowRight: [x, 1], ArrowDown: [y, -1], ArrowUp: [y, 1] };
  layer.onkeydown = (event) => {
    const [axis, step] = moves[event.key] ?? [null];
    if (axis === null || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const place = [...data.cells[picked].place];
    place[axis] += step;
    pick(cellAt.get(String(place)) ?? picked);
  };
}

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

const UNKNOWN = 255;
const linkOutlines = data.map && unpack(data.map.links).then((buffer) => {
  const ends = new Uint16Array(buffer);
  return Array.from({ length: ends.length / 4 }, (_, link) => {
    const [x1, y1, x2, y2] = ends.subarray(4 * link, 4 * link + 4);
    return `M${x1} ${y1}L${x2} ${y2}`;
  });
});

async function drawMap() {
  const number = picked;
  const viewIndex = byId("view").selectedIndex;
  const view = data.map.views[viewIndex];
  const packed = data.map.shades[data.map.cells[number]];
  const outlines = await linkOutlines;
  const shades = packed
    ? new Uint8Array(await unpack(packed), viewIndex * outlines.length, outlines.length)
    : outlines.map(() => UNKNOWN);
  if (number !== picked || viewIndex !== byId("view").selectedIndex) return;

  const paths = new Map();
  outlines.forEach((line, link) => paths.set(shades[link], (paths.get(shades[link]) ?? "") + line));
  const svg = document.querySelector("#sheet svg");
  const weight = (shade) => Math.abs(shade - view.zero);
  svg.replaceChildren();
  for (const shade of [...paths.keys()].sort((a, b) => weight(a) - weight(b))) {
    const path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
    path.setAttribute("d", paths.get(shade));
    path.setAttribute("stroke", view.colours[shade] ?? "#eeeeee");
  }
  svg.ariaLabel = `${view.label}. ${data.cells[number].name}`;
  svg.dataset.cell = number;
  byId("map-note").textContent = data.cells[number].trouble;
  byId("map-note").hidden = !data.cells[number].trouble;
  byId("ramp").style.background = `linear-gradient(to right, ${view.colours})`;
  byId("ticks").replaceChildren();
  for (const tick of view.ticks) add(byId("ticks"), "span", tick);
}

function setUpMap() {
  const sheet = byId("sheet");
  const svg = sheet.firstElementChild;
  const [width, height] = data.map.size;
  let zoom = 1;
  function zoomBy(factor) {
    const across = (sheet.scrollLeft + sheet.clientWidth / 2) / sheet.scrollWidth;
    const down = (sheet.scrollTop + sheet.clientHeight / 2) / sheet.scrollHeight;
    zoom *= factor;
    svg.style.width = svg.style.height = `${100 * zoom}%`;
    sheet.scrollLeft = across * sheet.scrollWidth - sheet.clientWidth / 2;
    sheet.scrollTop = down * sheet.scrollHeight - sheet.clientHeight / 2;
    const pixel = Math.max(width / svg.clientWidth, height / svg.clientHeight);
    svg.setAttribute("stroke-width", Math.max(data.map.stroke, pixel));
    byId("zoom-out").disabled = zoom <= 1;
    byId("zoom-in").disabled = zoom >= 16;
  }
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  if (height > 1.5 * width) sheet.style.height = "560px";
  byId("zoom-in").onclick = () => zoomBy(2);
  byId("zoom-out").onclick = () => zoomBy(0.5);
  byId("view").onchange = drawMap;
  zoomBy(1);
}

for (const element of document.querySelectorAll(".needs-script")) element.hidden = false;
for (const [name, targets] of Object.entries(data.targets)) overlay(name, targets);
for (const link of document.querySelectorAll("[data-pick]")) {
  link.onclick = () => pick(Number(link.dataset.pick));
}
for (const list of lists) {
  list.onchange = () => pick(cellAt.get(String(lists.map((each) => each.selectedIndex))));
}
if (data.map) setUpMap();
pick(picked, { announce: false });
