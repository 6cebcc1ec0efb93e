// The links: a matrix to click in, and a form for any pair.

import { element, swatch } from "./draw.js";
import { post } from "./request.js";

const maxMatrix = 32; // stations; above that, only the links set by name are listed
const maxHeading = 12; // characters; with a longer name, the columns go by their rows' numbers
const maxListed = 200;
const [form, matrix, list, note, error] =
  ["link-form", "matrix", "link-list", "links-note", "link-error"].map((id) => document.getElementById(id));

async function change(from, to, parts) {
  error.textContent = await post("links", { from, to, one_way: form.elements.way.value === "one", ...parts });
}

form.onsubmit = (event) => {
  event.preventDefault();
  const { from, to, loss } = form.elements;
  change(from.value, to.value, { loss: { loss: loss.value }, cut: { up: false }, restore: { up: true } }[event.submitter.value]);
};

const percent = (share) => +(100 * share).toFixed(1);

function describe(link) {
  const parts = [link.up ? "up" : "down"];
  if (link.loss) parts.push(`${percent(link.loss)}% loss`);
  if (link.ack_loss) parts.push(`${percent(link.ack_loss)}% of acknowledgements lost`);
  if (link.signal_dbm) parts.push(`signal set to ${link.signal_dbm} dBm`);
  if (link.burst?.enter) parts.push("loss in bursts");
  return `${link.from} → ${link.to}: ${parts.join(", ")}`;
}

let shownNames;
let cells = [];

// The elements last for as long as the stations do, so that clicks and focus survive.
function rebuild(names) {
  const numbered = names.some((name) => name.length > maxHeading);
  const label = (name, row) => (numbered ? `${row + 1}. ${name}` : name);
  [form.elements.from, form.elements.to].forEach((select, i) => {
    const chosen = names.includes(select.value) && select.options.length > 1 ? select.value : names[i] ?? names[0];
    select.replaceChildren(...names.map((name, row) => new Option(label(name, row), name, false, name === chosen)));
  });
  cells = [];
  const cell = (from, to) => {
    if (from === to) return element("td");
    const button = element("button", { type: "button", onclick: () => change(from, to, { up: button.className === "down" }) });
    cells.push({ from, to, button });
    return element("td", {}, button);
  };
  const shown = names.length <= maxMatrix ? names : [];
  const columnHead = (to, i) => element("th", { title: to }, numbered ? `${i + 1}` : element("span", {}, to));
  const rowHead = (from, i) => element("th", {}, element("div", {}, swatch(from), label(from, i)));
  matrix.replaceChildren(
    element("thead", {}, element("tr", {}, element("th"), ...shown.map(columnHead))),
    element("tbody", {}, ...shown.map((from, i) => element("tr", {}, rowHead(from, i), ...shown.map((to) => cell(from, to))))),
  );
  note.textContent = shown.length ? "rows send, columns hear; click to cut or restore"
    : names.length ? "too many stations for a matrix: choose a pair below" : "";
}

export function showLinks(status) {
  const names = status.stations.map((station) => station.name);
  if (shownNames !== JSON.stringify(names)) rebuild(names);
  shownNames = JSON.stringify(names);

  const named = new Map(status.links.map((link) => [`${link.from}\n${link.to}`, link]));
  for (const { from, to, button } of cells) {
    const link = named.get(`${from}\n${to}`) ?? { ...status.default_link, from, to };
    const lossy = link.loss || link.ack_loss || link.burst?.enter;
    const label = !link.up ? "×" : lossy ? (link.loss >= 0.01 ? `${Math.round(100 * link.loss)}` : "~") : "✓";
    button.className = !link.up ? "down" : lossy ? "lossy" : "";
    button.title = button.ariaLabel = describe(link);
    if (button.textContent !== label) button.textContent = label;
  }
  const listed = names.length > maxMatrix ? status.links.slice(0, maxListed) : [];
  list.replaceChildren(...listed.map((link) => element("li", {}, describe(link))));
}
