// The campaign's charts, with the newest or the chosen point ringed.

import { $, fill, symbol, tab } from "./elements.js";
import { ZOOMABLE, axis, escaped, label, layout } from "./plots.js";

let chosenName = null;

const bars = (array, verdicts, color) => ({
  visible: Boolean(array),
  array: array?.map((u95, i) => (verdicts[i] === "rejected" ? null : u95)),
  color, thickness: 1.2, width: 3,
});

function traceOf(series, names) {
  const { x, y, colour, verdicts, rows } = series, name = label(series.label);
  const shared = { x, y, name, showlegend: Boolean(name) };
  if (series.style !== "points") {
    const dash = series.dashes.map((length) => `${1.8 * length}px`).join(",") || "solid";
    return { ...shared, mode: "lines", hoverinfo: "skip", line: { color: colour, width: 1.8, dash } };
  }
  const by = (good, flagged, rejected) => verdicts.map((v) => (v === "good" ? good : v === "rejected" ? rejected : flagged));
  return {
    ...shared,
    mode: "markers",
    customdata: rows,
    text: verdicts.map((verdict, i) => (rows.length ? `${escaped(names[rows[i]])}: ${verdict}<br>` : "")),
    hovertemplate: "%{text}%{x:.4g}, %{y:.4g}<extra></extra>",
    error_x: { ...bars(series.x_u95, verdicts, colour), width: 0 },
    error_y: bars(series.y_u95, verdicts, colour),
    marker: {
      size: 9,
      symbol: by(series.marker, series.marker, "x-thin"),
      color: by(colour, "#fff", "#6b6b6b"),
      line: { width: 1.5, color: by(colour, colour, "#6b6b6b") },
    },
  };
}

function rings(chart, marked) {
  const places = chart.series.filter(({ style }) => style === "points")
    .flatMap(({ x, y, rows }) => rows.flatMap((row, i) => (marked.includes(row) ? [[x[i], y[i]]] : [])));
  return {
    x: places.map(([x]) => x), y: places.map(([, y]) => y),
    mode: "markers", hoverinfo: "skip", showlegend: false,
    marker: { symbol: "circle-open", size: 21, color: "#1c1c1c", line: { width: 1.5 } },
  };
}

export async function showCurves(overview, marked, onRow) {
  const { charts } = overview, plot = $("chart");
  $("curves").hidden = !charts.length;
  if (!charts.length) return;
  const chart = charts.find(({ name }) => name === chosenName) ??
    charts.find(({ series }) => series.some(({ rows }) => rows.some((row) => marked.includes(row)))) ?? charts[0];
  fill($("chart-tabs"), charts.map((each) => tab(symbol(each.title), each === chart, () => {
    chosenName = each.name;
    showCurves(overview, marked, onRow);
  })));
  const key = "Hollow points are flagged, crosses rejected.";
  fill($("caption"), symbol(chart.caption), ` ${key}`, chart.beyond ? ` ${chart.beyond} beyond the axes.` : "");
  const names = [];
  for (const point of overview.runs.flatMap((run) => run.points)) if (point.row !== null) names[point.row] = point.name;
  const data = [...chart.series.map((series) => traceOf(series, names)), rings(chart, marked)];
  plot.style.height = "420px";
  await Plotly.react(plot, data, layout(420, {
    xaxis: axis(label(chart.x_label), { range: [...chart.x_range] }),
    yaxis: axis(label(chart.y_label), { range: [...chart.y_range] }),
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", font: { size: 12 } },
    hovermode: "closest",
    modebar: { orientation: "v" },
    // A zoom lasts until the axes themselves change, as when a new point lies beyond them.
    uirevision: [chart.name, chart.x_range, chart.y_range].join(),
  }), ZOOMABLE);
  plot.removeAllListeners("plotly_click");
  plot.on("plotly_click", ({ points }) => onRow(points[0].customdata));
}
