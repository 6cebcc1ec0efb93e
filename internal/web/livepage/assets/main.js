// Polls the medium, and keeps the page's parts up to date.

import { Chart } from "./chart.js";
import { element, swatch } from "./draw.js";
import { showLinks } from "./links.js";
import { Raster } from "./raster.js";

const byId = (id) => document.getElementById(id);
const raster = new Raster(byId("raster"));
const throughput = new Chart(byId("throughput"), byId("throughput-now"), "good", (share, axis) => share.toFixed(axis ? 1 : 3));
const collisions = new Chart(byId("collisions"), byId("collisions-now"), "collision", (share, axis) => `${(100 * share).toFixed(axis ? 0 : 1)}%`);

let paused = false;
let sampled; // the status at the charts' last point

byId("pause").onclick = ({ target }) => {
  target.ariaPressed = paused = !paused;
  target.textContent = paused ? "Resume view" : "Pause view";
};

function showState(text, mood) {
  Object.assign(byId("state"), { textContent: text, className: `pill ${mood}` });
}

// A point needs enough frames or enough air time not to be noise.
function sample(status) {
  if (status.air_seconds < sampled?.air_seconds) { // the medium has restarted
    [throughput.points, collisions.points, raster.marks, sampled] = [[], [], [], undefined];
  }
  sampled ??= status;
  const seconds = status.air_seconds - sampled.air_seconds;
  const attempts = status.attempts - sampled.attempts;
  if (attempts < 64 && seconds < 0.2) return;
  throughput.add(status.air_seconds, (8e-6 * (status.delivered_bytes - sampled.delivered_bytes)) / seconds / status.rate_mbps);
  collisions.add(status.air_seconds, (status.lost.collision - sampled.lost.collision) / (attempts || 1));
  sampled = status;
}

function stationRow(station) {
  const dropped = Object.values(station.frames?.dropped ?? {}).reduce((a, b) => a + b, 0);
  const figures = [
    station.mac, station.state, station.schedule ? `${station.slot} of ${station.schedule}` : "–",
    station.frames?.queued ?? 0, station.goodput_mbps.toFixed(2), station.delivered, station.lost.collision, dropped,
  ];
  const name = element("td", { title: `${station.address} ${station.ip ?? ""}` }, swatch(station.name), station.name);
  return element("tr", {}, name, ...figures.map((figure) => element("td", {}, figure.toLocaleString())));
}

function show(status) {
  const count = status.stations.filter((station) => station.state !== "off").length;
  const learning = status.stations.some((station) => station.schedule);
  showState(status.converged ? "converged" : learning ? "learning" : count ? "contending" : "no stations", status.converged ? "good" : "");
  byId("summary").textContent = [
    `${count} station${count === 1 ? "" : "s"}`, `${status.phy} PHY`, `${status.air_seconds.toFixed(1)} s of air`, `lag ${status.lag_ms.now.toFixed(1)} ms`,
  ].join("  ·  ");
  byId("stations").tBodies[0].replaceChildren(...status.stations.map(stationRow));
  byId("empty").hidden = status.stations.length > 0;
  throughput.draw();
  collisions.draw();
}

// Asks for path() again and again. use returns the pause before the next time, in milliseconds.
async function poll(path, use) {
  for (;;) {
    let pause = 1000;
    try {
      // Built without any password in the page's own address, which fetch refuses.
      const response = await fetch(new URL(path(), location.origin + location.pathname));
      if (!response.ok) throw new Error(response.statusText);
      pause = use(await response.json());
    } catch {
      showState("the medium does not answer", "bad");
    }
    await new Promise((resume) => setTimeout(resume, pause));
  }
}

poll(() => "status", (status) => {
  sample(status);
  if (!paused) show(status);
  showLinks(status);
  return Math.max(200, 3 * status.stations.length); // a large status costs the medium time
});

poll(() => `page/slots?since=${raster.since}`, (slots) => {
  if (paused) return 200;
  raster.add(slots.marks);
  const heard = slots.vantage ? `, as ${slots.vantage} hears them` : "";
  byId("raster-note").textContent = `each column is ${raster.draw()} slots${heard}; the newest is on the right`;
  return 50;
});
