// The window that is dragged over a run's traces.

import { $ } from "./elements.js";
import { MARGIN } from "./plots.js";

const SLIP = 4; // Pixels: less than this is a tap, not a drag.

let span = [0, 1], ends = [0, 1];
export let dragging = false;

function place([start, end]) {
  const percent = (time) => `${(100 * time) / (span[1] - span[0])}%`;
  Object.assign($("window").style, { left: percent(start - span[0]), width: percent(end - start) });
  $("start").value = start.toFixed(2);
  $("end").value = end.toFixed(2);
}

export function showWindow(newSpan, newEnds) {
  $("window-track").style.inset = `${MARGIN.t}px ${MARGIN.r}px ${MARGIN.b}px ${MARGIN.l}px`;
  $("window").classList.toggle("proposed", !newEnds);
  span = newSpan;
  ends = newEnds ?? [(2 * span[0] + span[1]) / 3, (span[0] + 2 * span[1]) / 3];
  place(ends);
}

function dragged(part, pixels) {
  const perPixel = (span[1] - span[0]) / $("window-track").clientWidth, shortest = SLIP * perPixel;
  const [start, end] = ends, shift = (least, most) => Math.min(Math.max(pixels * perPixel, least), most);
  if (part === "window-start") return [start + shift(span[0] - start, end - start - shortest), end];
  if (part === "window-end") return [start, end + shift(start - end + shortest, span[1] - end)];
  const both = shift(span[0] - start, span[1] - end);
  return [start + both, end + both];
}

export function onWindowDropped(dropped) {
  const frame = $("window");
  frame.onpointerdown = (down) => {
    if (down.button !== 0) return;
    const moved = (event) => event.clientX - down.clientX;
    dragging = true;
    frame.setPointerCapture(down.pointerId);
    frame.onpointermove = (event) => place(dragged(down.target.id, moved(event)));
    frame.onpointerup = frame.onpointercancel = (event) => {
      frame.onpointermove = frame.onpointerup = frame.onpointercancel = null;
      dragging = false;
      if (event.type === "pointerup" && Math.abs(moved(event)) >= SLIP) dropped(dragged(down.target.id, moved(event)));
      else place(ends);
    };
  };
}
