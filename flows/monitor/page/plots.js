// What the page's plots share.

import { words } from "./elements.js";

export const MARGIN = { l: 66, r: 16, t: 20, b: 46 };
export const COLOURS = ["#0072b2", "#d55e00", "#000000", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
export const STILL = { staticPlot: true, responsive: true };
export const ZOOMABLE = { displaylogo: false, responsive: true, modeBarButtons: [["zoom2d", "pan2d", "autoScale2d"]] };
const STRIP = 112;

// Plotly reads some markup, links among it, in its labels.
export const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const label = (parts) => parts.map((part, i) => (i % 2 ? `<sub>${escaped(part)}</sub>` : escaped(part))).join("");

export const named = ({ role, unit }) => escaped(words(role) + (unit ? ` [${unit}]` : ""));

export const axis = (title, more) => ({
  title: { text: title, standoff: 6 },
  gridcolor: "#e6e6e6",
  zerolinecolor: "#aaa",
  linecolor: "#555",
  showline: true,
  mirror: true,
  exponentformat: "power",
  ...more,
});

export const layout = (height, more) => ({
  height,
  margin: MARGIN,
  font: { family: "Helvetica, Arial, sans-serif", size: 13, color: "#1c1c1c" },
  ...more,
});

// The band of the extremes, as a closed outline for each stretch that has valid samples.
function band({ time, low, high }) {
  const x = [], y = [];
  for (let first = 0, i = 0; i <= time.length; i++) {
    if (i < time.length && low[i] !== null) continue;
    for (let k = first; k < i; k++) x.push(time[k]), y.push(high[k]);
    for (let k = i - 1; k >= first; k--) x.push(time[k]), y.push(low[k]);
    if (i > first) x.push(null), y.push(null);
    first = i + 1;
  }
  return { x, y };
}

// Signals against time, one strip above another, sharing `room` pixels if that is enough.
export function drawStrips(plot, traces, span, room, shapes = []) {
  const count = Math.max(traces.length, 1);
  const inner = count * Math.min(Math.max(room / count, STRIP), 260);
  const more = { showlegend: false, shapes, annotations: [] };
  more.xaxis = axis("Time [s]", { range: [...span], anchor: count > 1 ? `y${count}` : "y", mirror: false, zeroline: false });
  const data = traces.flatMap((trace, i) => {
    const suffix = i ? i + 1 : "", top = 1 - i / count, gap = i < count - 1 ? 22 / inner : 0;
    more[`yaxis${suffix}`] = axis("", { domain: [Math.max(top - 1 / count + gap, 0), top], nticks: 5, mirror: false });
    more.annotations.push({
      text: `<b>${named(trace)}</b>`,
      xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", showarrow: false,
    });
    const shared = { yaxis: `y${suffix}`, mode: "lines", hoverinfo: "skip" };
    return [
      { ...shared, ...band(trace), fill: "toself", fillcolor: "#9cc5df", line: { width: 0 } },
      { ...shared, x: trace.time, y: trace.mean, line: { color: "#0b3d61", width: 1.3 } },
    ];
  });
  const fixed = layout(inner + MARGIN.t + MARGIN.b, { ...more, margin: { ...MARGIN, autoexpand: false } });
  plot.style.height = `${fixed.height}px`;
  return Plotly.react(plot, data, fixed, STILL);
}

// The channels that are shown until people choose others: those that the windows rest on.
export function usualRoles(channels, most) {
  const steering = channels.filter(({ use }) => use === "drive" || use === "load");
  return new Set((steering.length ? steering : channels).slice(0, most).map(({ role }) => role));
}
