// Keeps the screen in step with the editor: the canvases, the playhead and all the text.

import { updateControls } from "./controls.js";
import { byId, clock, find, make } from "./dom.js";
import { barAt, beatAt } from "./search.js";
import { drawOverview, drawTimeline } from "./timeline.js";

/** @import { Editor } from "./editor.js" */

const UNSURE_BELOW = 0.5;
const SHOWN_EDITS = 50;
const TURN_PAGE_AT = 0.95; // of the width, so that the next beats are always in sight

/** @param {Editor} editor */
export function display(editor) {
  const timeline = find("timeline", HTMLCanvasElement);
  const overview = find("overview", HTMLCanvasElement);
  let isStale = true;
  let isDue = false;
  let isFollowing = true;
  let lastStart = 0;

  function frame() {
    isDue = false;
    if (editor.player.playing) {
      editor.cursor = editor.player.heardAt(performance.now()).seconds;
      // The view follows the music, unless the user has scrolled away from it.
      if (editor.isInSight(editor.cursor)) isFollowing = true;
      else if (editor.start !== lastStart) isFollowing = false;
      const share = (editor.cursor - editor.start) / editor.span;
      const hasMore = editor.start + editor.span < editor.state.duration;
      const hasLeft = share < 0 || (share > TURN_PAGE_AT && hasMore);
      if (hasLeft && isFollowing) editor.look(editor.cursor - (1 - TURN_PAGE_AT) * editor.span);
      lastStart = editor.start;
      schedule();
    }
    if (isStale) {
      drawTimeline(timeline, editor);
      drawOverview(overview, editor);
      showFacts(editor);
      showStatus(editor);
      updateControls(editor);
      isStale = false;
      editor.dispatchEvent(new Event("drawn"));
    }
    showCursor(editor);
  }

  function schedule() {
    if (!isDue) requestAnimationFrame(frame);
    isDue = true;
  }

  editor.addEventListener("asking", () => {
    showFacts(editor);
    updateControls(editor);
  });
  editor.addEventListener("change", () => {
    isStale = true;
    schedule();
  });
  new ResizeObserver(() => editor.changed()).observe(timeline);
}

/** @param {Editor} editor */
function showCursor({ state, cursor, start, span }) {
  byId("playhead").style.left = `${(100 * (cursor - start)) / span}%`;
  byId("overview-playhead").style.left = `${(100 * cursor) / state.duration}%`;
  const position = state.positions[beatAt(state, cursor)];
  byId("place").textContent = position ? `${barAt(state, cursor) + 1}.${position}` : "–";
  byId("time").textContent = clock(cursor, 3);
}

/** @param {Editor} editor */
function showFacts(editor) {
  const { state } = editor;
  document.title = `${state.name} · dawsync`;
  byId("name").textContent = state.name;
  byId("bpm").textContent = state.bpm?.toFixed(2) ?? "–";
  byId("main-meter").textContent = state.meter ?? "–";
  byId("key").textContent = state.key ?? "–";
  byId("confidence").textContent = state.bpm ? `${Math.round(100 * state.confidence)}%` : "–";
  byId("confidence").classList.toggle("unsure", state.confidence < UNSURE_BELOW);
  byId("runner-up").textContent = state.runnerUp ? `Try ${state.runnerUp.toFixed(0)}` : "Runner-up";
  byId("scope").textContent = selectedBars(editor) ?? "all bars";
  byId("saved").textContent = editor.waitingRequests ? "Working…" : state.canUndo ? "Saved" : "";
  const edits = state.edits.slice(-SHOWN_EDITS).map((text) => make("li", {}, text));
  byId("edits").replaceChildren(...edits.reverse());
}

/** @param {Editor} editor */
function selectedBars({ state, selection }) {
  if (!selection || !state.bars.length) return;
  const first = Math.max(barAt(state, selection.start), 0) + 1;
  const last = Math.max(state.bars.findLastIndex((bar) => bar.start < selection.end) + 1, first);
  return first === last ? `bar ${first}` : `bars ${first}–${last}`;
}

/** @param {Editor} editor */
function showStatus(editor) {
  const { message, tapping } = editor;
  const status = byId("status");
  status.textContent = message.text || advice(editor);
  status.className = message.isError ? "error" : tapping.taps.length ? "tapping" : message.text ? "news" : "";
}

/**
 * What to do next.
 * @param {Editor} editor
 */
function advice({ state, tapping, path }) {
  const taps = tapping.taps.length;
  if (taps)
    return `${taps} ${taps === 1 ? "tap" : "taps"}. Stop tapping, or press Enter, to use them. Esc drops them.`;
  if (!path) return "Space plays. The high click is the bar line, and amber bars are worth checking.";
  if (!state.bpm) return `No tempo was found: ${state.whyNoTempo}. Play it and tap along to give it one.`;
  const unsure = state.bars.filter((bar) => bar.unsure).length;
  const check = unsure ? `${unsure} amber ${unsure === 1 ? "bar is" : "bars are"} worth checking. ` : "";
  const doubts = state.doubts.length ? `In doubt: ${state.doubts.join("; ")}. ` : "";
  return `${doubts}${check}Play, and where the click leaves the band, tap along: B on each bar line, T on the other beats.`;
}
