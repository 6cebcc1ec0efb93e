// The table of stations.

import { element, swatch } from "./draw.js";

const table = document.getElementById("stations");
const none = "–";
const count = (n) => n.toLocaleString();
const ms = (n) => n.toFixed(n < 10 ? 2 : n < 100 ? 1 : 0);

function byCause(counts) {
  const causes = Object.entries(counts ?? {}).filter(([, n]) => n > 0).sort(([, a], [, b]) => b - a);
  return causes.map(([cause, n]) => `${count(n)} ${cause.replaceAll("_", " ")}`).join(",\n") || none;
}

// An optional column is left out while no station has anything in it.
const columns = [
  { title: "IP address", optional: true, words: true, of: (s) => s.ip?.split("/")[0] ?? none },
  { title: "MHz", optional: true, hint: "the channel that it is tuned to", of: (s) => (s.frequency_mhz ? `${s.frequency_mhz}` : none) },
  { title: "State", words: true, of: (s) => s.state + (s.promiscuous ? ",\npromiscuous" : "") },
  { title: "Mb/s", hint: "payload delivered in the last second", of: (s) => s.goodput_mbps.toFixed(2) },
  { title: "Rate, Mb/s", hint: "the PHY rate of its latest unicast frames", of: (s) => (s.rate_mbps ? `${+s.rate_mbps.toFixed(1)}` : none), detail: (s) => s.mcs },
  { title: "Signal, dBm", optional: true, hint: "of those frames, at their receiver", of: (s) => s.signal_dbm?.toFixed(0) ?? none },
  { title: "Delay, ms", hint: "mean, from a frame's arrival in the queue to its delivery", of: (s) => (s.delay_ms.mean ? ms(s.delay_ms.mean) : none) },
  { title: "p99", hint: "99 frames in 100 took no longer, in ms", of: (s) => (s.delay_ms.p99 ? ms(s.delay_ms.p99) : none) },
  { title: "Dropped", hint: "frames that the station gave up, by cause", words: true, of: (s) => byCause(s.frames?.dropped) },
  { title: "Queue", of: (s) => count(s.frames?.queued ?? 0) },
  { title: "Delivered", of: (s) => count(s.delivered) },
  { title: "Broadcasts", optional: true, hint: "received by at least one station", of: ({ broadcasts: b }) => (b.sent ? `${count(b.sent)} sent,\n${count(b.received)} received` : none) },
  { title: "Attempts lost", hint: "on the air, by cause; most are tried again", words: true, of: (s) => byCause(s.lost) },
  { title: "MAC", words: true, of: (s) => s.mac },
  { title: "Slot", of: (s) => (s.schedule ? `${s.slot} of ${s.schedule}` : none) },
];

const className = (column) => (column.words ? "words" : "");

// On a phone a row is a card, whose cells show their labels, and hide if they are blank.
function cell(column, station) {
  const text = column.of(station);
  const made = element("td", { className: className(column), title: column.detail?.(station) ?? "" }, text);
  made.dataset.label = text === none ? "" : column.title;
  return made;
}

export function showStations(stations) {
  const shown = columns.filter((column) => !column.optional || stations.some((station) => column.of(station) !== none));
  table.tHead.replaceChildren(element("tr", {},
    element("th", { className: "words" }, "Name"),
    ...shown.map((column) => element("th", { className: className(column), title: column.hint ?? "" }, column.title)),
  ));
  table.tBodies[0].replaceChildren(...stations.map((station) => element("tr", {},
    element("td", { className: "words", title: `${station.name} ${station.address}` }, swatch(station.name), station.name),
    ...shown.map((column) => cell(column, station)),
  )));
  document.getElementById("empty").hidden = stations.length > 0;
}
