// Keeps the page in step with the campaign.

import { showCurves } from "./curves.js";
import { $, element, fill, sentence } from "./elements.js";
import { updateLive } from "./live.js";
import { showLatest, showPoints } from "./points.js";
import { chosen, isDeciding, openReview, reloadReview, startReview } from "./review.js";
import { Refusal, ask, repeat } from "./server.js";

let version = "", overview = null, replayed = null;
const problems = {};

function setProblem(source, text) {
  if ((problems[source] ?? "") === text) return;
  problems[source] = text;
  const texts = new Set(Object.values(problems).filter(Boolean));
  fill($("problems"), [...texts].map((each) => element("p", {}, each)));
}

function openRow(row) {
  for (const run of overview.runs) {
    const point = run.points.find((each) => each.row === row);
    if (point) openReview(run.id, point.number);
  }
}

async function showResults() {
  if (!overview) return;
  const { runs } = overview, again = replayed?.at > runs[0]?.started && runs.find(({ id }) => id === replayed.id);
  const latest = again || runs[0];
  const marked = chosen
    ? runs.find(({ id }) => id === chosen.run)?.points.filter(({ number }) => number === chosen.point)
    : latest?.points;
  showLatest(latest, overview.columns, openReview);
  showPoints(overview, chosen, openReview);
  await showCurves(overview, (marked ?? []).map(({ row }) => row), openRow);
}

async function updateResults() {
  const fresh = await ask("/api/results", { known: version });
  if (!fresh) return;
  if (!version && !$("name").value) $("name").value = fresh.reviewer;
  ({ version, overview } = fresh);
  const kept = overview ? "\nThe results shown are from before this." : "";
  setProblem("results", fresh.problem && fresh.problem + kept);
  setProblem("plan", overview?.plan.problem ?? "");
  document.body.classList.toggle("outdated", Boolean(fresh.problem));
  document.title = $("title").textContent = overview?.title ?? "towtank";
  await showResults();
  if (overview) await reloadReview(overview.columns, isDeciding());
}

async function followLive() {
  const { status, problem, unpublished } = await updateLive(overview?.plan.rows ?? []);
  $("simulated").hidden = !(overview?.simulated || (status?.simulated && !status.stale));
  setProblem("live", problem);
  setProblem("files", unpublished);
  if (status?.command === "replay" && status.phase === "done" && replayed?.at !== status.written) {
    replayed = { id: status.run_id, at: status.written };
    await showResults();
  }
}

const watch = (source) => (error) => {
  if (error) console.warn(error);
  const lost = "No connection to towtank monitor: nothing here is current. A recording goes on without it.";
  setProblem(source, error ? (error instanceof Refusal ? sentence(error.message) : lost) : "");
  if (source === "live connection") document.body.classList.toggle("offline", Boolean(error));
};

try {
  $("name").value = localStorage.getItem("name") ?? "";
  $("name").onchange = () => localStorage.setItem("name", $("name").value);
} catch {
  // Storage is switched off, so the name is typed again next time.
}
startReview(showResults);
repeat(updateResults, 250, watch("results connection"));
repeat(followLive, 200, watch("live connection"));
