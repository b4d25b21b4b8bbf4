// The controls, which move every map and chart to one time.

const control = (id) => document.getElementById(id);
const START = Math.min(...DATA.flights.map((flight) => flight.time[0]));
const END = Math.max(...DATA.flights.map((flight) => flight.time.at(-1)));
const SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 20, 50, 100];
const PLAY_SECONDS = 30; // the first speed plays the flight in about this time

const panels = DATA.flights.map((flight) => {
  const section = control("flight").content.firstElementChild.cloneNode(true);
  control("flights").append(section);
  const [now, map, side, charts] = section.children;
  return { flight, now, charts, map: new FlightMap(map, flight), side: flight.side && new SideView(side, flight) };
});
let time = START;
let playing = false;
let reframe = true;
let requested = false;

function describe(flight, row) {
  const amount = (name, value, unit) => (value === null ? [] : [`${name} ${Number(value.toPrecision(3))}${unit}`]);
  return [
    `${flight.law} law`,
    flight.status[row],
    ...amount("clearance", flight.clearance[row], " m"),
    ...amount("separation", flight.separation[row], " m"),
    ...(DATA.heightRange ? [`height ${Math.round(flight.z[row])} m`] : []),
    ...(DATA.speedVaries ? amount("speed", flight.airspeed[row], " m/s") : []),
    ...amount("command", flight.commanded[row], "°/s"),
    ...amount("recorded", flight.recorded[row], "°/s"),
  ].join(" · ");
}

function render() {
  requested = false;
  control("time").value = time;
  control("clock").value = `${time.toFixed(END - START < 100 ? 2 : 1)} s`;
  for (const { flight, now, charts, map, side } of panels) {
    const row = lastAtMost(flight.time.length, (i) => flight.time[i], time + 1e-9);
    const size = reframe ? { width: 2.2 * DATA.reach, height: 2.2 * DATA.reach } : map.size();
    const around = { x: flight.x[row], y: flight.y[row], ...size };
    map.draw(row, control("follow").checked ? around : reframe ? DATA.box : null);
    side?.draw(row);
    Plotly.relayout(charts, { "shapes[0].x0": time, "shapes[0].x1": time });
    now.textContent = describe(flight, row);
    now.style.color = COLOURS[DATA.tones[flight.status[row]]] ?? "";
    now.classList.toggle("overridden", Boolean(flight.overridden[row]));
  }
  reframe = false;
}

// Dragging sends events faster than a map can be drawn, so draw once a frame.
function seek(to) {
  time = Math.min(Math.max(to, START), END);
  if (!requested) requestAnimationFrame(render);
  requested = true;
}

function play(on) {
  const run = (playing = on && {});
  control("play").textContent = on ? "Pause" : "Play";
  if (on && time >= END) time = START;
  let before;
  requestAnimationFrame(function advance(now) {
    if (!run || playing !== run) return;
    seek(time + ((now - (before ?? now)) / 1000) * Number(control("speed").value));
    before = now;
    if (time >= END) play(false);
    else requestAnimationFrame(advance);
  });
}

function follow(on) {
  control("follow").checked = on;
  reframe = true;
  seek(time);
}

function jump(times) {
  play(false);
  seek(times.find((candidate) => candidate > time + 1e-6) ?? times[0]);
}

function wire() {
  const sorted = (times) => times.filter((value) => value !== null).sort((a, b) => a - b);
  const closest = sorted(DATA.flights.map((flight) => flight.closest));
  const overrides = sorted(DATA.flights.flatMap((flight) => flight.overrides.map(([start]) => start)));
  const speed = SPEEDS.find((candidate) => candidate >= 1 && (END - START) / candidate <= PLAY_SECONDS) ?? SPEEDS.at(-1);
  control("speed").append(...SPEEDS.map((value) => new Option(`${value}×`, value, false, value === speed)));
  Object.assign(control("time"), { min: START, max: END, oninput: (event) => seek(Number(event.target.value)) });
  Object.assign(control("closest"), { hidden: !closest.length, onclick: () => jump(closest) });
  Object.assign(control("override"), { hidden: !overrides.length, onclick: () => jump(overrides) });
  if (DATA.onlySeparation) control("closest").textContent = "Least separation";
  control("play").onclick = () => play(!playing);
  control("follow").onchange = (event) => follow(event.target.checked);
  // Open on what the verdict is about.
  time = DATA.flights[0].closest ?? START;
  for (const { flight, charts } of panels) {
    drawCharts(charts, flight, START, END);
    charts.on("plotly_click", (event) => seek(event.points[0].x));
  }
  render();
  for (const { map } of panels) {
    map.element.on("plotly_doubleclick", () => follow(false));
    map.element.on("plotly_relayout", () => seek(time)); // arrows and the aircraft keep their size on screen
  }
}

wire();
