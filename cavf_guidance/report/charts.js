// Clearance, heading, turn rate and, where they play a part, speed, height and climb rate against time.

// Flights side by side share their scales.
function sharedRange(names, least, limit) {
  let [low, high] = limit ? [-limit, limit] : [Infinity, -Infinity];
  for (const value of DATA.flights.flatMap((flight) => names.flatMap((name) => flight[name]))) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  const pad = Math.max(0.08 * (high - low), least);
  return [low - pad, high + pad];
}

function drawCharts(element, flight, start, end) {
  const [own, ends] = [COLOURS[flight.law], [start, end]];
  const curve = (chart, name, key, color, dash, width) => ({
    name,
    x: flight.time,
    y: flight[key],
    yaxis: `y${chart}`,
    legend: `legend${chart}`,
    mode: "lines",
    line: { color, dash, width, simplify: false },
    hovertemplate: "%{y:.4~r}",
  });
  const bound = (chart, name, levels) => ({
    ...layer(name, levels.map((level) => ends.map((time) => [time, level]))),
    yaxis: `y${chart}`,
    legend: `legend${chart}`,
    line: { color: COLOURS.bad, dash: "dot", width: 1 },
  });
  const recorded = flight.recorded.some((value) => value !== null);
  const traces = [
    ...(DATA.onlySeparation ? [] : [curve("", "clearance", "clearance", own, "solid", 2)]),
    ...(flight.separation.some((value) => value !== null) ? [curve("", "separation", "separation", COLOURS.separation, "solid", 2)] : []),
    ...(DATA.margin && !DATA.onlySeparation ? [bound("", "margin", [DATA.margin])] : []),
    curve(2, "heading", "heading", own, "solid", 2),
    curve(2, "field heading", "field_heading", COLOURS.ink, "4px,3px", 1.2),
    ...(recorded ? [curve(3, "recorded command", "recorded", COLOURS.recorded, "solid", 5)] : []),
    curve(3, "commanded", "commanded", own, "solid", 2),
    curve(3, "flown", "flown", COLOURS.ink, "4px,3px", 1.2),
    ...(flight.limit ? [bound(3, "limit", [-flight.limit, flight.limit])] : []),
  ];
  if (DATA.speedVaries) {
    traces.push(
      ...(recorded ? [curve(4, "recorded speed", "recorded_speed", COLOURS.recorded, "solid", 5)] : []),
      curve(4, "commanded speed", "commanded_speed", own, "solid", 2),
      curve(4, "speed", "airspeed", COLOURS.ink, "4px,3px", 1.2),
    );
  }
  if (DATA.heightRange) {
    const band = ({ name, colour, abreast, outline }, i) => ({
      ...layer(name, [outline], { fill: "toself", fillcolor: tint(colour, abreast ? 0.4 : 0.1), line: { width: 0 } }),
      yaxis: "y6",
      legend: "legend6",
      showlegend: flight.bands.findIndex((other) => other.name === name) === i,
    });
    traces.push(...flight.bands.map(band), curve(6, "height", "z", own, "solid", 2));
    if (flight.heightLimits.length) traces.push(bound(6, "floor, ceiling", flight.heightLimits));
  }
  if (DATA.climbs) {
    traces.push(
      ...(recorded ? [curve(7, "recorded climb", "recorded_climb", COLOURS.recorded, "solid", 5)] : []),
      curve(7, "commanded climb", "commanded_climb", own, "solid", 2),
      curve(7, "climb rate", "climb_rate", COLOURS.ink, "4px,3px", 1.2),
    );
  }
  if (flight.overrides.length) {
    const bands = flight.overrides.map(([from, to]) => [[from, 0], [from, 1], [to, 1], [to, 0], [from, 0]]);
    const style = { fill: "toself", fillcolor: tint("override", 0.18), line: { color: tint("override", 0.3), width: 1 } };
    traces.push(layer("guard override", bands, { yaxis: "y5", ...style }));
  }
  const layout = {
    font: FONT,
    margin: { l: 62, r: 36, t: 30, b: 40 },
    modebar: MODEBAR,
    hovermode: "x unified",
    hoversubplots: "axis",
    showlegend: true,
    xaxis: { title: { text: "time (s)", standoff: 6 }, range: ends, gridcolor: COLOURS.grid, zeroline: false, hoverformat: ".2f" },
    yaxis5: { domain: [0, 1], range: [0, 1], visible: false, fixedrange: true },
    shapes: [{ type: "line", x0: start, x1: start, yref: "paper", y0: 0, y1: 1, line: { color: COLOURS.ink, width: 1 } }],
  };
  const charts = [
    ["", DATA.onlySeparation ? "separation (m)" : "clearance (m)", DATA.clearanceRange],
    ...(DATA.heightRange ? [[6, "height (m)", DATA.heightRange]] : []),
    ...(DATA.climbs ? [[7, "climb (m/s)", sharedRange(["commanded_climb", "recorded_climb", "climb_rate"], 0.1)]] : []),
    [2, "heading (°)", sharedRange(["heading", "field_heading"], 1)],
    [3, "turn rate (°/s)", sharedRange(["commanded", "recorded", "flown"], 0.5, flight.limit)],
    ...(DATA.speedVaries ? [[4, "speed (m/s)", sharedRange(["airspeed", "commanded_speed"], 0.1)]] : []),
  ];
  const plotted = Math.max(510, 150 * charts.length); // pixels
  const gap = 41 / plotted; // for a legend
  element.style.height = `${plotted + layout.margin.t + layout.margin.b}px`;
  layout.xaxis.anchor = `y${charts.at(-1)[0]}`;
  const pitch = (1 + gap) / charts.length;
  for (const [place, [chart, text, range]] of charts.entries()) {
    const domain = [Math.max(1 + gap - (place + 1) * pitch, 0), 1 - place * pitch];
    layout[`yaxis${chart}`] = { title: { text }, domain, range: [...range], gridcolor: COLOURS.grid, zeroline: chart === "" };
    layout[`legend${chart}`] = { orientation: "h", x: 0, y: domain[1], yanchor: "bottom", bgcolor: "rgba(0,0,0,0)" };
  }
  layout.plot_bgcolor = "rgba(0,0,0,0)";
  return Plotly.newPlot(element, traces, layout, { ...CONFIG, doubleClick: "reset" });
}
