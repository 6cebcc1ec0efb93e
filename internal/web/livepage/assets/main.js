// Polls the medium, and keeps the page's parts up to date.

import { Chart } from "./chart.js";
import { showLinks } from "./links.js";
import { showMap } from "./map.js";
import { Raster } from "./raster.js";
import { urlOf } from "./request.js";
import { showStations } from "./stations.js";

const byId = (id) => document.getElementById(id);
const raster = new Raster(byId("raster"));
const throughput = new Chart(byId("throughput"), byId("throughput-now"), "good", (share, axis) => share.toFixed(axis ? 1 : 3));
const collisions = new Chart(byId("collisions"), byId("collisions-now"), "collision", (share, axis) => `${(100 * share).toFixed(axis ? 0 : 1)}%`);

let paused = false;
let sampled; // the status at the charts' last point
let lastOfRun; // the latest status of an "lmac run" with stations on the air

byId("pause").onclick = ({ target }) => {
  target.ariaPressed = paused = !paused;
  target.textContent = paused ? "Resume view" : "Pause view";
};

function showState(text, mood) {
  Object.assign(byId("state"), { textContent: text, className: `pill ${mood}` });
}

function allowChanges(allowed) {
  for (const controls of document.querySelectorAll("fieldset")) controls.disabled = !allowed;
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

const onTheAir = (status) => status.stations.filter((station) => station.state !== "off").length;

function show(status) {
  const count = onTheAir(status);
  const learning = status.stations.some((station) => station.schedule);
  showState(status.converged ? "converged" : learning ? "learning" : count ? "contending" : "no stations", status.converged ? "good" : "");
  byId("summary").textContent = [
    `${count} station${count === 1 ? "" : "s"}`, `${status.phy} PHY`, `${status.air_seconds.toFixed(1)} s of air`, `lag ${status.lag_ms.now.toFixed(1)} ms`, `pace ${status.pace.toFixed(2)}`,
  ].map((part) => part.replaceAll(" ", "\u00a0")).join("  ·  "); // lines break only between the parts
  byId("lateness").hidden = !status.changed_by_lateness;
  showStations(status.stations);
  showMap(status);
  throughput.draw();
  collisions.draw();
}

// A run's medium goes when the run ends, which is no fault: its last figures stay.
function showSilence() {
  allowChanges(false);
  if (!lastOfRun) return showState("the medium does not answer", "bad");
  if (!paused) show(lastOfRun);
  showState(lastOfRun.converged ? "the run has ended, converged" : "the run has ended", "over");
}

// Asks for path() again and again. use returns the pause before the next time, in milliseconds.
async function poll(path, use) {
  for (;;) {
    let pause = 1000;
    try {
      const response = await fetch(urlOf(path()));
      if (!response.ok) throw new Error(response.statusText);
      pause = use(await response.json());
    } catch {
      showSilence();
    }
    await new Promise((resume) => setTimeout(resume, pause));
  }
}

poll(() => "status", (status) => {
  sample(status);
  if (!status.join_seconds) lastOfRun = undefined; // only a run gathers its stations first
  else if (onTheAir(status)) lastOfRun = status;
  allowChanges(true);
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
