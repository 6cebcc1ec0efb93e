// The map: stations to drag, and each link's rate.

import { colourOf, element } from "./draw.js";
import { post } from "./request.js";

const [section, map, picture, list, scaleNote, error] =
  ["map-section", "map", "map-picture", "map-links", "map-scale", "map-error"].map((id) => document.getElementById(id));
const sensitivity = -82; // dBm
const maxMetres = 1e6;
const margin = 36; // pixels
const maxQuiet = 10; // stations; above that, links without traffic are left out
const maxLabelled = 40; // links, and stations
const maxLinks = 500;

let status;
let view; // its centre in metres, and pixels to a metre
let fitted = true; // the view follows the stations, until the user zooms
let drag;
const markers = new Map();
const wanted = new Map(); // positions that the status does not show yet, by name

const placeOf = (station) => wanted.get(station.name)?.position ?? station.position ?? [0, 0, 0];
const toPixels = ([x, y]) => [view.width / 2 + (x - view.x) * view.scale, view.height / 2 - (y - view.y) * view.scale];
const toMetres = (left, top) => [view.x + (left - view.width / 2) / view.scale, view.y - (top - view.height / 2) / view.scale];
const clamp = (n, low, high) => Math.min(Math.max(n, low), high);
const tidy = (n) => +n.toFixed(1);

// The view stands still for as long as all stations are well inside it.
function frame(places) {
  const { clientWidth: width, clientHeight: height } = map;
  const inside = ([left, top]) => Math.min(left, top, width - left, height - top) >= margin;
  if (view && (drag || !fitted || (view.width === width && places.map(toPixels).every(inside)))) {
    Object.assign(view, { width, height });
    return;
  }
  const [[x, wide], [y, high]] = [0, 1].map((axis) => {
    const [low, top] = [Math.min, Math.max].map((most) => most(...places.map((place) => place[axis])));
    return [(low + top) / 2, Math.max(1.1 * (top - low), 20)];
  });
  view = { x, y, width, height, scale: Math.min((width - 2 * margin) / wide, (height - 2 * margin) / high) };
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function grid() {
  const decade = 10 ** Math.floor(Math.log10(40 / view.scale));
  const step = [1, 2, 5, 10].map((n) => n * decade).find((metres) => metres * view.scale >= 40);
  const [side, [left, top]] = [step * view.scale, toPixels([0, 0])];
  let d = "";
  for (let x = left % side; x < view.width; x += side) d += `M${x} 0V${view.height}`;
  for (let y = top % side; y < view.height; y += side) d += `M0 ${y}H${view.width}`;
  scaleNote.textContent = `a square is ${+step.toPrecision(1)} m`;
  return shape("path", { class: "grid", d });
}

// Returns the pairs that are worth a line, each with its one or two directions.
function pairsOf(stations) {
  const places = new Map(stations.map((station) => [station.name, toPixels(placeOf(station))]));
  const named = new Map(status.links.map((link) => [`${link.from}\n${link.to}`, link]));
  const pairs = new Map();
  for (const { name, reaches = [] } of stations) {
    for (const reach of reaches.filter((r) => places.has(r.to) && (r.rate_mbps || stations.length <= maxQuiet))) {
      const [left, right] = [name, reach.to].sort().sort((a, b) => places.get(a)[0] - places.get(b)[0]);
      const key = `${left}\n${right}`;
      const { up } = named.get(`${name}\n${reach.to}`) ?? status.default_link;
      const fault = !up ? "cut" : reach.signal_dbm < sensitivity ? "out of range" : "";
      if (!pairs.has(key)) pairs.set(key, { ends: [places.get(left), places.get(right)], ways: [] });
      if (reach.rate_mbps) pairs.get(key).ways.push({ ...reach, from: name, fault, rightwards: name === left });
    }
  }
  return [...pairs.values()].slice(0, maxLinks);
}

const rate = (way) => way.fault || `${tidy(way.rate_mbps)} Mb/s`;
const full = (way) => `${rate(way)}, ${Math.round(way.signal_dbm)} dBm`;
const describe = (way) => `${way.from} → ${way.to}: ${full(way)}`;

// Each direction's label runs along the line, on a side of its own.
function line({ ends: [[x1, y1], [x2, y2]], ways }, labelled) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  const transform = `translate(${(x1 + x2) / 2} ${(y1 + y2) / 2}) rotate(${(Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI})`;
  const label = (way) => {
    const text = length > 190 ? full(way) : length > 130 || way.fault ? rate(way) : tidy(way.rate_mbps);
    return shape("text", { transform, y: way.rightwards ? -6 : 15 }, way.rightwards ? `${text} →` : `← ${text}`);
  };
  return shape("g", { class: ways.some((way) => way.fault) ? "broken" : ways.length ? "used" : "unused" },
    shape("title", {}, ways.map(describe).join("\n")),
    shape("line", { x1, y1, x2, y2 }), ...(labelled && length > 50 ? ways.map(label) : []));
}

// Sends one request at a time for a station, and then its latest position.
async function move(name, [x, y]) {
  const z = status.stations.find((station) => station.name === name)?.position?.[2] ?? 0;
  const wish = wanted.get(name) ?? {};
  wish.position = [...[x, y].map((n) => tidy(clamp(n, -maxMetres, maxMetres))), z];
  wanted.set(name, wish);
  draw();
  if (wish.sending) return;
  wish.sending = true;
  for (let sent; sent !== wish.position;) {
    sent = wish.position;
    error.textContent = await post("positions", { station: name, position: sent });
  }
  Object.assign(wish, { sending: false, until: error.textContent ? 0 : performance.now() + 2000 });
}

const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

// Long names tend to differ at an end, so the middle goes.
const abridged = (name) => name.replace(/^(.{8}).{4,}(.{10})$/u, "$1…$2");

function newMarker(name) {
  const marker = element("button", { type: "button", className: "marker" }, element("span", {}, abridged(name)));
  const place = () => placeOf(status.stations.find((station) => station.name === name));
  marker.style.color = colourOf(name);
  marker.onpointerdown = (event) => {
    if (drag || event.button !== 0 || marker.matches(":disabled")) return;
    const [left, top] = toPixels(place());
    drag = { marker, pointer: event.pointerId, left: left - event.pageX, top: top - event.pageY };
    marker.setPointerCapture(event.pointerId);
  };
  marker.onpointermove = ({ pointerId, pageX, pageY }) => {
    if (drag?.pointer === pointerId) move(name, toMetres(clamp(drag.left + pageX, 0, view.width), clamp(drag.top + pageY, 0, view.height)));
  };
  marker.onlostpointercapture = () => { drag = undefined; };
  marker.onkeydown = (event) => {
    if (!arrows[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    move(name, arrows[event.key].map((way, axis) => place()[axis] + way * (event.shiftKey ? 10 : 1)));
  };
  map.append(marker);
  return marker;
}

// A marker lasts for as long as its station does, so that a drag and the focus survive.
function drawMarkers(stations) {
  const names = new Set(stations.map((station) => station.name));
  for (const [name, marker] of [...markers].filter(([name]) => !names.has(name))) {
    if (drag?.marker === marker) drag = undefined;
    marker.remove();
    markers.delete(name);
    wanted.delete(name);
  }
  const crowds = new Map(); // the names of stations at one spot go one under another
  for (const station of stations) {
    if (!markers.has(station.name)) markers.set(station.name, newMarker(station.name));
    const [marker, place] = [markers.get(station.name), placeOf(station)];
    const [left, top] = toPixels(place);
    const spot = `${Math.round(left / 12)} ${Math.round(top / 12)}`;
    crowds.set(spot, (crowds.get(spot) ?? -1) + 1);
    Object.assign(marker.style, { left: `${left}px`, top: `${top}px` });
    marker.classList.toggle("upper", top < view.height / 2 - 12); // its name is above it, away from most lines
    marker.style.setProperty("--row", crowds.get(spot));
    marker.title = marker.ariaLabel = `${station.name} at ${place.slice(0, place[2] ? 3 : 2).map(tidy).join(", ")} m`;
  }
  map.classList.toggle("crowded", stations.length > maxLabelled);
}

function draw() {
  const stations = status.stations.filter((station) => station.state !== "off");
  section.hidden = !stations.some((station) => station.position);
  if (section.hidden || map.clientWidth <= 2 * margin) return; // so narrow a window would have no scale
  frame(stations.map(placeOf));
  const pairs = pairsOf(stations);
  const labelled = pairs.filter((pair) => pair.ways.length).length <= maxLabelled;
  picture.replaceChildren(grid(), ...pairs.map((pair) => line(pair, labelled)));
  list.replaceChildren(...pairs.flatMap((pair) => pair.ways).slice(0, maxLabelled).map((way) => element("li", {}, describe(way))));
  drawMarkers(stations);
}

for (const button of section.querySelectorAll("[data-zoom]")) {
  button.onclick = () => {
    fitted = button.dataset.zoom === "fit";
    view = fitted ? undefined : { ...view, scale: clamp(view.scale * button.dataset.zoom, 1e-5, 400) };
    draw();
  };
}
addEventListener("resize", () => status && draw());

export function showMap(latest) {
  status = latest;
  for (const { name, position } of status.stations) {
    const wish = wanted.get(name);
    if (wish && !wish.sending && (`${position}` === `${wish.position}` || performance.now() > wish.until)) wanted.delete(name);
  }
  draw();
}
