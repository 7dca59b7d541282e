// The verdict on the newest run, and the table of all points.

import { $, element, figures, fill, row, sentence, symbol, verdict } from "./elements.js";

const withoutPoint = (run) => (run.rejected ? "rejected" : "repeat");

export function showLatest(run, columns, open) {
  const banner = (word, name, number, ...rest) =>
    element("button", { className: word, onclick: () => open(run.id, number) }, verdict(word), `Run ${name}`, rest);
  const why = (text) => element("div", { className: "why" }, sentence(text));
  if (!run) return fill($("latest"));
  if (!run.points.length) return fill($("latest"), banner(withoutPoint(run), run.id, null, why(run.error)));
  const doubtful = run.points.filter((point) => point.verdict !== "good");
  fill($("latest"), [...doubtful, ...run.points.filter((point) => point.verdict === "good")].map((point) =>
    banner(point.verdict, point.name, point.number,
      (point.verdict === "rejected" ? [point.note] : point.flags).map(why),
      element("div", { className: "figures" }, figures(columns, point)))));
}

export function showPoints({ runs, columns, unstated }, chosen, open) {
  function line(run, number, name, word, reasons, cells) {
    const className = chosen?.run === run.id && chosen.point === number ? "chosen" : "";
    return element("tr", { className, title: reasons, onclick: () => open(run.id, number) },
      element("td", {}, element("button", {}, name)), element("td", {}, verdict(word)), cells);
  }
  const across = (text) => element("td", { colSpan: columns.length || 1, className: "quiet" }, text.length > 90 ? `${text.slice(0, 90)}…` : text);
  const lines = runs.flatMap((run) => run.points.length
    ? run.points.map((point) => line(run, point.number, point.name, point.verdict, point.flags.join("\n"),
      point.tare ? across(`Tare: ${point.tare}`) : point.cells.map((cell) => element("td", {}, cell || "–"))))
    : line(run, null, run.id, withoutPoint(run), run.error, across(sentence(run.error))));
  const titles = columns.map((column) => [symbol(column.symbol), " ", element("small", {}, column.unit && `[${column.unit}]`)]);
  fill($("points"), element("thead", {}, row("th", [runs.length ? "Point" : "No run yet", runs.length ? "Verdict" : "", ...titles])), element("tbody", {}, lines));
  $("unstated").textContent = unstated.length ? `The uncertainties leave out what was not stated: ${unstated.join(", ")}.` : "";
}
