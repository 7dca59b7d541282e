// What acquire or replay is doing: phase, plan, instruments, read-outs and traces.

import { $, element, fill, sentence, words } from "./elements.js";
import { drawStrips, usualRoles } from "./plots.js";
import { ask } from "./server.js";

const PHASES = {
  connecting: "Connecting", armed: "Ready", zero: "Taking the zero", waiting: "Start the tow",
  towing: "Towing", closing: "Closing zero", settling: "Settling",
};
const RECORDING = ["zero", "waiting", "towing", "closing"];

let roles = null;
const shown = {};

// Whether `value` differs from what this part of the page last showed.
function changed(part, value) {
  const text = JSON.stringify(value), differs = shown[part] !== text;
  shown[part] = text;
  return differs;
}

function clock(seconds) {
  const whole = Math.ceil(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

function showPhase(status) {
  const active = status && !status.stale;
  let phase = "Not recording", message = "";
  if (active && status.command === "replay") {
    [phase, message] = ["Replaying", `Run ${status.run_id}, ${status.time.toFixed(1)} s`];
  } else if (active) {
    phase = PHASES[status.phase] ?? status.phase;
    message = RECORDING.includes(status.phase) ? `Run ${status.run_id}, ${status.time.toFixed(1)} s` : "";
    if (status.message.toLowerCase() !== phase.toLowerCase()) {
      message = message ? `${message}: ${status.message}` : sentence(status.message);
    }
  } else if (status && status.phase !== "done") {
    message = `${status.command} fell silent at ${new Date(1000 * status.written).toLocaleString()}`;
  }
  $("phase").textContent = phase;
  $("message").textContent = message;
  $("countdown").textContent = active && status.countdown !== null ? clock(status.countdown) : "";
}

function showPlan(status, rows) {
  const acquiring = status && !status.stale && status.command === "acquire";
  const next = rows.find((row) => (acquiring ? row.id === status.next_id : !row.done));
  const lead = acquiring && RECORDING.includes(status.phase) ? "Now" : "Next";
  if (!changed("plan", [rows, next, lead])) return;
  const done = rows.filter((row) => row.done).length;
  $("progress").textContent = rows.length ? `${done} of ${rows.length} planned runs are done` : "";
  $("next").textContent = next ? `${lead}, ${next.id}: ${next.text}` : "";
  fill($("plan-rows"), rows.map((row) =>
    element("i", { className: row === next ? "next" : row.done ? "done" : "", title: `${row.id}: ${row.text}` })));
}

function showInstruments(instruments) {
  if (!changed("instruments", instruments)) return;
  fill($("instruments"), Object.entries(instruments).map(([name, { state, lost, text }]) => {
    const faults = [state !== "ok" && state, lost > 0 && `${lost} frames lost`].filter(Boolean);
    const said = faults.length ? `✕ ${name}: ${faults.join(", ")}` : `✓ ${name}`;
    return element("li", { className: faults.length ? "fault" : "", title: text }, said);
  }));
}

function showReadouts(readouts) {
  if (changed("readouts", readouts.map(({ role, unit }) => [role, unit]))) {
    const large = usualRoles(readouts, 6);
    fill($("readouts"), readouts.map(({ role, unit }) => {
      const onclick = () => roles.delete(role) || roles.add(role);
      const className = large.has(role) ? "large" : "";
      return element("button", { onclick, className }, element("span"), element("b"), ` ${unit}`);
    }));
  }
  readouts.forEach(({ role, text, overloaded }, i) => {
    const button = $("readouts").children[i];
    button.children[0].textContent = words(role) + (overloaded ? ": OVERLOAD" : "");
    button.children[1].textContent = text;
    button.classList.toggle("overloaded", overloaded);
    button.setAttribute("aria-pressed", roles.has(role));
  });
}

async function showTraces({ status, traces, span }) {
  $("live-empty").hidden = traces.length > 0;
  $("live-plot").hidden = !traces.length;
  const running = status && !status.stale && (status.command === "replay" || RECORDING.includes(status.phase));
  $("live-title").textContent = traces.length ? `Run ${status.run_id}, ${running ? "live" : "ended"}` : "Live";
  if (traces.length && changed("traces", [traces, span, innerWidth, innerHeight])) {
    const room = innerHeight - $("live-plot").getBoundingClientRect().top - scrollY - 90;
    await drawStrips($("live-plot"), traces, span, room);
  }
}

export async function updateLive(planRows) {
  const wanted = $("live").hidden ? [] : [...(roles ?? [])];
  const query = [...wanted.map((role) => ["role", role]), ["span", $("recent").checked ? "recent" : "whole"]];
  const view = await ask("/api/live", query, { signal: AbortSignal.timeout(5000) });
  const active = view.status && !view.status.stale;
  if (!roles && view.readouts.length) roles = usualRoles(view.readouts, 4);
  showPhase(view.status);
  showPlan(view.status, planRows);
  showInstruments(active ? view.status.instruments : {});
  showReadouts(active ? view.readouts : []);
  if (!$("live").hidden) await showTraces(view);
  return view;
}
