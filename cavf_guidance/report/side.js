// The replay's side view, in which a point is [distance flown over the ground, z].

class SideView {
  constructor(element, flight) {
    const { ranges, section, limits, waypoints, along } = flight.side;
    const cut = (boxes, i) => layer("solid", boxes, { fill: "toself", fillcolor: tint("obstacle", [0.55, 0.14][i]), line: { width: 0 } });
    const levels = limits.map((z) => ranges[0].map((distance) => [distance, z]));
    const ground = [
      ...section.map(cut),
      layer("floor, ceiling", levels, { line: { color: COLOURS.bad, dash: "dot", width: 1 } }),
      layer("route", [waypoints], {
        mode: "markers+text",
        text: waypoints.map(([, , number]) => String(number)),
        textposition: "top right",
        marker: { symbol: "diamond-open", size: 8, color: COLOURS.route },
      }),
      layer("path", [], { x: along, y: flight.z, line: { color: tint(flight.law, 0.3), width: 1.5 } }),
    ];
    const layout = {
      font: FONT,
      margin: { l: 62, r: 36, t: 10, b: 40 },
      modebar: MODEBAR,
      hovermode: false,
      showlegend: false,
      xaxis: axis("distance flown over the ground (m)", ranges[0]),
      yaxis: axis("height (m)", ranges[1]),
    };
    element.style.height = "260px";
    Object.assign(this, { element, flight, ground, layout });
  }

  draw(row) {
    const { flight } = this;
    const number = sceneNumber(flight, row);
    const [searched, escape] = flight.side.paths[number];
    const [x, y] = [flight.side.along, flight.z].map((values) => values.slice(0, row + 1));
    const color = COLOURS[flight.overridden[row] ? "override" : flight.law];
    const moment = [
      mapLayer(flight.side.surfaces, number),
      layer("searched path", [searched], SEARCHED),
      layer("escape path", [escapeIsLost(flight, row) ? [] : escape], ESCAPE),
      layer("path", [], { x, y, line: { color: COLOURS[flight.law], width: 2.5 } }),
      layer("aircraft", [[[x[row], y[row]]]], { mode: "markers", marker: { color, size: 11 } }),
    ];
    return Plotly.react(this.element, [...this.ground, ...moment], this.layout, { ...CONFIG, doubleClick: "reset" });
  }
}
