// The replay's map. A disc is [x, y, vx, vy, radius]; a curve is a list of [x, y].

const DATA = JSON.parse(document.getElementById("data").textContent);
const COLOURS = DATA.colours;
const FONT = { family: "system-ui, sans-serif", size: 12, color: COLOURS.ink };
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]],
};
const MODEBAR = { orientation: "v" }; // in the right margin: along the top it would cover a legend

function tint(name, alpha) {
  const [r, g, b] = [1, 3, 5].map((i) => parseInt(COLOURS[name].slice(i, i + 2), 16));
  return `rgba(${r},${g},${b},${alpha})`;
}

// The last place in a list of `count` rising values at which the value is at most `limit`; 0 if there is none.
function lastAtMost(count, valueAt, limit) {
  let [low, high] = [0, count - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (valueAt(middle) <= limit) low = middle;
    else high = middle - 1;
  }
  return low;
}

// Many curves as one trace: plotly is slow with many traces.
function layer(name, curves, style) {
  const [x, y] = [0, 1].map((axis) => curves.flatMap((curve) => [...curve.map((point) => point[axis]), null]));
  return { name, x, y, mode: "lines", hoverinfo: "skip", legendgroup: name, ...style };
}

function circle([x, y, , , radius], extra = 0, sides = 48) {
  return Array.from({ length: sides + 1 }, (_, i) => {
    const angle = (2 * Math.PI * i) / sides;
    return [x + (radius + extra) * Math.cos(angle), y + (radius + extra) * Math.sin(angle)];
  });
}

// A shape given along and across a direction, put at a place.
function placed(shape, x, y, angle, size) {
  const [cos, sin] = [size * Math.cos(angle), size * Math.sin(angle)];
  return shape.map(([along, across]) => [x + along * cos - across * sin, y + along * sin + across * cos]);
}

const KINDS = [
  ["resting", "obstacle", "obstacle"],
  ["movers", "moving obstacle", "mover"],
  ["aircraft", "other aircraft", "aircraft"],
];
const ARROW = [[0, 0], [1, 0], [0.7, 0.15], [1, 0], [0.7, -0.15]];
const DART = [[1, 0], [-0.8, 0.7], [-0.4, 0], [-0.8, -0.7], [1, 0]];

function discLayers(name, discs, colour, showlegend) {
  const sides = discs.length > 200 ? 12 : 48;
  const filled = (extra, alpha, width) =>
    layer(name, discs.map((disc) => circle(disc, extra, sides)), {
      fill: "toself",
      fillcolor: tint(colour, alpha),
      line: { color: COLOURS[colour], width },
      showlegend: false,
    });
  // A dot is what is left of a disc on a wide map.
  const dots = layer(name, [discs], { mode: "markers", marker: { color: COLOURS[colour], size: 4 }, showlegend });
  return [...(DATA.margin ? [filled(DATA.margin, 0.14, 0)] : []), filled(0, 0.55, 1), dots];
}

function groundLayers(flight) {
  const zones = DATA.zones.map(({ edge, keepIn }, i) =>
    layer(keepIn ? "fence" : "keep-out zone", [edge], {
      fill: keepIn ? "none" : "toself",
      fillcolor: tint("zone", 0.2),
      line: { color: COLOURS.zone, width: 1.5, dash: keepIn ? "dashdot" : "solid" },
      showlegend: DATA.zones.findIndex((zone) => zone.keepIn === keepIn) === i,
    }),
  );
  const route = layer("route", [[[flight.x[0], flight.y[0]], ...DATA.route]], {
    mode: DATA.route.length <= 30 ? "lines+markers+text" : "lines+markers",
    text: ["", ...DATA.route.map((_, i) => String(i + 1))],
    textposition: "top right",
    line: { color: COLOURS.route, width: 1.2, dash: "dash" },
    marker: { symbol: "diamond-open", size: [0, ...DATA.route.map(() => 8)], opacity: 1 },
  });
  const skipped = layer("skipped waypoint", [flight.skipped.map((i) => DATA.route[i])], {
    mode: "markers",
    marker: { symbol: "x", size: 10, color: COLOURS.zone },
  });
  const overrides = flight.overrides.map(([start, end]) =>
    flight.time.flatMap((time, i) => (time >= start && time <= end ? [[flight.x[i], flight.y[i]]] : [])),
  );
  const path = { x: flight.x, y: flight.y, line: { color: tint(flight.law, 0.3), width: 1.5 }, showlegend: false };
  const wall = { line: { color: COLOURS.obstacle, width: 2 } };
  const solid = { ...wall, fill: "toself", fillcolor: tint("obstacle", 0.55), showlegend: !DATA.walls.length };
  return [
    ...(DATA.walls.length ? [layer("wall", DATA.walls, wall)] : []),
    ...(DATA.polygons.length ? [layer("wall", DATA.polygons, solid)] : []),
    ...(DATA.solids.length ? [layer("solid", DATA.solids, { ...solid, fillcolor: tint("obstacle", 0.2), showlegend: true })] : []),
    ...zones,
    ...(DATA.route.length ? [route] : []),
    ...(flight.skipped.length ? [skipped] : []),
    ...(DATA.fixed.length ? discLayers("obstacle", DATA.fixed, "obstacle", true) : []),
    layer("trails", flight.trails, { line: { color: tint("separation", 0.4), width: 1 }, showlegend: false }),
    layer("path", [], path),
    ...(overrides.length ? [layer("guard override", overrides, { line: { color: COLOURS.override, width: 7 } })] : []),
  ];
}

const SEARCHED = { line: { color: COLOURS.searched, width: 2, dash: "8px,3px" } };
const ESCAPE = { line: { color: COLOURS.escape, width: 2, dash: "4px,3px" } };
const sceneNumber = (flight, row) => lastAtMost(flight.scenes.length, (i) => flight.scenes[i].time, flight.time[row]);
// A scene may be older than the row, and its escape lost since.
const escapeIsLost = (flight, row) => DATA.tones[flight.status[row]] === "bad";

function mapLayer(surfaces, number) {
  const points = surfaces.filter(([, , first, last]) => first <= number && number <= last);
  return layer("map", [points], { mode: "markers", marker: { color: COLOURS.map, size: 4 } });
}

function axis(title, range) {
  const lines = { zeroline: false, showline: true, mirror: true, linecolor: "#aab3bc", gridcolor: COLOURS.grid };
  return { title: { text: title, standoff: 6 }, range, exponentformat: "none", ...lines };
}

class FlightMap {
  constructor(element, flight) {
    Object.assign(this, { element, flight, ground: groundLayers(flight) });
    this.has = Object.fromEntries(
      ["resting", "movers", "aircraft", "volumes", "escape", "searched", "unseen", "labels", "plan"].map((kind) => [kind, flight.scenes.some((scene) => scene[kind].length)]),
    );
  }

  // `view` is the box to show, or null to leave the map where the reader has put it.
  draw(row, view) {
    const flight = this.flight;
    const about = (middle, size) => [middle - size / 2, middle + size / 2];
    if (view) {
      this.layout = {
        font: FONT,
        margin: { l: 62, r: 36, t: DATA.flights.length > 1 ? 52 : 30, b: 40 },
        modebar: MODEBAR,
        dragmode: "pan",
        hovermode: false,
        legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemsizing: "constant", bgcolor: "rgba(0,0,0,0)", tracegroupgap: 0, itemclick: false, itemdoubleclick: false },
        xaxis: axis("east (m)", about(view.x, view.width)),
        yaxis: { ...axis("north (m)", about(view.y, view.height)), scaleanchor: "x" },
      };
    }
    const { width, height } = this.size();
    const pixel = Math.max(width / (this.element.clientWidth - 98), height / (this.element.clientHeight - 80));
    const number = sceneNumber(flight, row);
    const scene = flight.scenes[number];
    const shade = this.has.unseen ? [this.unseen(scene)] : [];
    const surfaces = flight.surfaces.length ? [mapLayer(flight.surfaces, number)] : [];
    const traces = [...shade, this.field(scene, pixel), ...this.ground, ...surfaces, ...this.moment(scene, row, pixel)];
    return Plotly.react(this.element, traces, this.layout, { ...CONFIG, doubleClick: false });
  }

  size() {
    const [width, height] = [this.layout.xaxis.range, this.layout.yaxis.range].map(([low, high]) => Math.abs(high - low));
    return { width, height };
  }

  unseen(scene) {
    const boxes = scene.unseen.map(([west, south, east, north]) => [[west, south], [east, south], [east, north], [west, north]]);
    return layer("unseen", boxes.length ? boxes : [[]], { fill: "toself", fillcolor: tint("obstacle", 0.14), line: { width: 0 } });
  }

  field(scene, pixel) {
    const skip = Math.ceil((14 * pixel) / DATA.spacing); // on a wide map, fewer and longer arrows
    const arrows = scene.arrows
      .filter(([i, j]) => i % skip === 0 && j % skip === 0)
      .map(([i, j, degrees]) => {
        const centred = ARROW.map(([along, across]) => [along - 0.5, across]);
        return placed(centred, i * DATA.spacing, j * DATA.spacing, (degrees * Math.PI) / 180, 0.7 * skip * DATA.spacing);
      });
    return layer("field", arrows.length ? arrows : [[]], { line: { color: COLOURS.field, width: 1.2 } });
  }

  moment(scene, row, pixel) {
    const flight = this.flight;
    const [x, y, age] = [flight.x[row], flight.y[row], flight.time[row] - scene.time];
    const layers = [];
    for (const [kind, name, colour] of KINDS) {
      const discs = scene[kind].map(([px, py, vx, vy, radius]) => [px + age * vx, py + age * vy, vx, vy, radius]);
      const arrows = discs
        .filter(([, , vx, vy]) => vx || vy)
        .map(([px, py, vx, vy, radius]) => {
          const angle = Math.atan2(vy, vx);
          return placed(ARROW, px + radius * Math.cos(angle), py + radius * Math.sin(angle), angle, 22 * pixel);
        });
      if (this.has[kind]) layers.push(...discLayers(name, discs, colour, kind !== "resting" || !DATA.fixed.length));
      layers.push(layer(name, arrows, { line: { color: COLOURS[colour], width: 1.5 }, showlegend: false }));
    }
    if (this.has.volumes) {
      const volumes = scene.volumes.map(([px, py, vx, vy, radius]) => [px + age * vx, py + age * vy, vx, vy, radius]);
      const rings = volumes.map((volume) => circle(volume));
      const darts = volumes.filter(([, , vx, vy]) => vx || vy).map(([px, py, vx, vy]) => placed(DART, px, py, Math.atan2(vy, vx), 8 * pixel));
      layers.push(layer("traffic", darts, { fill: "toself", fillcolor: COLOURS.separation, line: { width: 0 }, showlegend: false }));
      const line = { color: COLOURS.separation, width: 1.5, dash: "dash" };
      layers.push(layer("volume of separation", rings.length ? rings : [[]], { line }));
    }
    if (this.has.labels) {
      const text = scene.labels.map(([, , words]) => `\u2003${words}`);
      layers.push(layer("heights", [scene.labels], { mode: "text", text, textposition: "bottom right", showlegend: false }));
    }
    if (this.has.plan) {
      layers.push(layer("manoeuvre", [scene.plan], { line: { color: COLOURS.plan, width: 2, dash: "2px,3px" } }));
    }
    if (DATA.sensorRange) {
      const angles = Array.from({ length: 97 }, (_, i) => (i / 96 - 0.5) * (DATA.fieldOfView ?? 2 * Math.PI));
      const arc = angles.map((angle) => [Math.cos(angle), Math.sin(angle)]);
      const ring = placed(DATA.fieldOfView ? [[0, 0], ...arc, [0, 0]] : arc, x, y, flight.direction[row], DATA.sensorRange);
      layers.push(layer("sensing range", [ring], { line: { color: COLOURS.field, width: 1, dash: "dot" } }));
    }
    if (this.has.searched) {
      layers.push(layer("searched path", [scene.searched], SEARCHED));
    }
    if (this.has.escape) {
      const escape = (escapeIsLost(flight, row) ? [] : scene.escape).map(([dx, dy]) => [x + dx, y + dy]);
      layers.push(layer("escape path", [escape], ESCAPE));
    }
    const [flownX, flownY] = [flight.x, flight.y].map((values) => values.slice(0, row + 1));
    const name = flight.outcome === "replay" ? "recorded path" : "path";
    layers.push(layer(name, [], { x: flownX, y: flownY, line: { color: COLOURS[flight.law], width: 2.5 } }));
    const touched = flight.clearance[row] < 0;
    layers.push(
      layer("aircraft", [placed(DART, x, y, flight.direction[row], 11 * pixel)], {
        fill: "toself",
        fillcolor: COLOURS[touched ? "bad" : flight.overridden[row] ? "override" : flight.law],
        line: { color: "white", width: 1 },
        showlegend: false,
      }),
    );
    return layers;
  }
}
