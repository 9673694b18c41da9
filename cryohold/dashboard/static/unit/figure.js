// The history as plotly's traces and layout. No text from a unit goes in: plotly would read markup.

import { h } from "../lib/dom.js";
import { degreeSign, moment, toScale } from "../lib/format.js";

const GAP_STEPS = 2.5;

/** Plotly cannot read `light-dark()`, so the page resolves each colour for it. */
function palette() {
  const swatch = document.body.appendChild(h("span"));
  const colour = (name) => {
    swatch.style.color = `var(--${name})`;
    return [name, getComputedStyle(swatch).color];
  };
  const colours = ["cold", "ink", "soft", "edge", "line", "well", "card"].map(colour);
  swatch.remove();
  return Object.fromEntries(colours);
}

const faded = (rgb, alpha) => rgb.replace("rgb", "rgba").replace(")", `, ${alpha})`);

/** Runs of points with no gap in time or value, so that nothing is drawn where nothing is known. */
function runsOf(series, key) {
  const runs = [];
  series.utc_s.forEach((utc_s, at) => {
    if (series[key][at] == null) return;
    const joined = series[key][at - 1] != null && utc_s - series.utc_s[at - 1] <= GAP_STEPS * series.step_s;
    if (joined) runs.at(-1).push(at);
    else runs.push([at]);
  });
  return runs;
}

function line(series, times, key, convert, style) {
  const order = runsOf(series, key).flatMap((run) => [...run, null]);
  return {
    x: order.map((at) => times[at] ?? null), y: order.map((at) => convert(series[key][at] ?? null)),
    mode: "lines", ...style,
  };
}

/** The area between two columns: along one and back along the other. */
function ribbon(series, times, lowKey, highKey, name, colour) {
  const corners = runsOf(series, lowKey).flatMap((run) => [
    ...run.map((at) => [times[at], series[highKey][at]]),
    ...run.toReversed().map((at) => [times[at], series[lowKey][at]]),
    [null, null],
  ]);
  return {
    name, x: corners.map(([time]) => time), y: corners.map(([, c]) => toScale(c)),
    mode: "lines", fill: "toself", fillcolor: colour, line: { width: 1, color: colour }, hoverinfo: "skip",
  };
}

function temperatureTraces(series, times, key, name, colour) {
  const hovertemplate = `%{y:.1f} ${degreeSign()}`;
  return [
    ribbon(series, times, `${key}_min_c`, `${key}_max_c`, `${name} range`, faded(colour, 0.25)),
    line(series, times, `${key}_c`, toScale, { name, hovertemplate, line: { color: colour, width: 1.8 } }),
  ];
}

/** Steps under one path, which draws many times faster than a bar for each point. */
function deliveries(series, times, colour) {
  const corners = runsOf(series, "valve_pct").flatMap((run) => [
    [run[0], 0], ...run.map((at) => [at, series.valve_pct[at]]), [run.at(-1), 0],
  ]);
  return {
    name: "Valve open", yaxis: "y2", x: corners.map(([at]) => times[at]), y: corners.map(([, pct]) => pct),
    mode: "lines", line: { shape: "hvh", width: 0, color: colour }, fill: "tozeroy", fillcolor: colour,
    customdata: corners.map(([at]) => [series.valve_pct[at], series.deliveries[at]]),
    hovertemplate: "%{customdata[0]:.0f} % of the time, %{customdata[1]} deliveries",
  };
}

export function traces(series) {
  const colours = palette();
  const times = series.utc_s.map(moment);
  const same = (value) => value;
  return [
    ribbon(series, times, "band_low_c", "band_high_c", "Band", faded(colours.cold, 0.09)),
    ...(series.probe_c ? temperatureTraces(series, times, "probe", "Probe", colours.ink) : []),
    ...temperatureTraces(series, times, "air", "Air", colours.cold),
    deliveries(series, times, faded(colours.cold, 0.45)),
    line(series, times, "ln2_kg", same, {
      name: "Tank", yaxis: "y3", line: { color: colours.soft, width: 1.8 }, hovertemplate: "%{y:,.0f} kg",
    }),
  ];
}

/** Plotly leaves no room around a filled area, so the band's edges would be lost in the frame. */
function temperatureRange(series) {
  const keys = Object.keys(series).filter((key) => key.endsWith("_c"));
  const values = keys.flatMap((key) => series[key]).filter((c) => c != null).map(toScale);
  if (values.length === 0) return undefined;
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = 0.15 * (high - low) + 0.1;
  return [low - room, high + room];
}

export function layout(series, range) {
  const colours = palette();
  const axis = (domain, extra) => ({
    domain, fixedrange: true, gridcolor: colours.well, zeroline: false, tickformat: ",~f",
    ticklabelstandoff: 6, ...extra,
  });
  const caption = (text, y) => ({
    text, y, x: 0, xref: "paper", yref: "paper", xanchor: "left", yanchor: "bottom", showarrow: false,
  });
  return {
    margin: { l: 48, r: 6, t: 20, b: 36 },
    paper_bgcolor: colours.card,
    plot_bgcolor: colours.card,
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colours.soft },
    showlegend: false,
    // A finger must be able to scroll the page; the buttons zoom for it.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    hovermode: "x unified",
    hoverlabel: { bgcolor: colours.card, bordercolor: colours.line, font: { color: colours.ink } },
    xaxis: {
      type: "date", anchor: "y3", range: range.map(moment), showgrid: false, linecolor: colours.line,
      spikethickness: 1, spikedash: "solid", spikecolor: colours.edge, ticklabelstandoff: 4,
    },
    yaxis: axis([0.48, 1], { range: temperatureRange(series) }),
    yaxis2: axis([0.24, 0.38], { rangemode: "tozero", nticks: 3 }),
    yaxis3: axis([0, 0.14], { rangemode: "tozero", nticks: 3 }),
    annotations: [
      caption(`Air against the band, ${degreeSign()}`, 1),
      caption("Deliveries: valve open, % of the time", 0.38),
      caption("Tank, kg", 0.14),
    ],
  };
}
