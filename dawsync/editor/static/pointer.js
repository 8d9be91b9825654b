// What the mouse does on the timeline and on the overview.

import { barAt, clamp, firstFrom, nearest } from "./search.js";
import { CLOSEST_LINES, lanesOf } from "./timeline.js";

/** @import { Editor } from "./editor.js" */

// In pixels.
const GRAB = 5;
const SNAP = 7;
const STILL = 4; // a press that moves no further is a click
const WHEEL_TO_ZOOM = 400; // for a factor of e

const ONTO_A_BEAT = 0.25; // of a beat: a bar line that is dropped this near another beat moves to it

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Editor} editor
 */
export function followTimeline(canvas, editor) {
  /** @param {number} pixels */
  const secondsIn = (pixels) => (pixels / canvas.clientWidth) * editor.span;
  /** @param {MouseEvent} event */
  const timeOf = (event) => {
    const time = editor.start + secondsIn(event.clientX - canvas.getBoundingClientRect().left);
    return clamp(time, 0, editor.state.duration);
  };
  /** @param {MouseEvent} event */
  const snapped = (event) => {
    const onset = event.shiftKey ? undefined : nearest(editor.state.onsets, timeOf(event), secondsIn(SNAP));
    return onset ?? timeOf(event);
  };
  /** @param {MouseEvent} event */
  const laneOf = (event) => {
    const lanes = Object.entries(lanesOf(canvas.clientHeight, editor.state.notes.length > 0));
    return lanes.find(([, { bottom }]) => event.offsetY < bottom)?.[0];
  };

  /**
   * The slice marker or the line under the pointer, if it can be dragged.
   * @param {MouseEvent} event
   * @returns {{ kind: "beat" | "slice", from: number } | undefined}
   */
  function grabbed(event) {
    const { beats, bars, slices, bpm } = editor.state;
    const lane = laneOf(event);
    if (!editor.path || lane === "bars") return;
    const beatSeconds = 60 / (bpm ?? Infinity);
    const roomy = secondsIn(2 * CLOSEST_LINES);
    const barLines = 4 * beatSeconds > roomy ? bars.map((bar) => bar.start) : [];
    const lines = beatSeconds > roomy ? beats : barLines;
    const from = nearest(lane === "slices" ? slices : lines, timeOf(event), secondsIn(GRAB));
    return from === undefined ? undefined : { kind: lane === "slices" ? "slice" : "beat", from };
  }

  canvas.onpointermove = (event) => {
    if (!event.buttons) canvas.style.cursor = grabbed(event) ? "ew-resize" : "";
  };

  canvas.onpointerdown = (down) => {
    if (down.button) return;
    const held = grabbed(down);
    const anchor = timeOf(down);
    const gesture = new AbortController();
    let moved = false;

    /** @param {PointerEvent} event */
    function move(event) {
      moved ||= Math.abs(event.clientX - down.clientX) > STILL;
      if (!moved) return;
      if (held) editor.dragged = { ...held, to: snapped(event) };
      else editor.selection = wholeBars(editor, anchor, timeOf(event), event.shiftKey);
      editor.changed();
    }

    /** @param {PointerEvent} event */
    function release(event) {
      gesture.abort();
      if (event.type === "pointercancel") editor.dragged = null;
      else if (editor.dragged) drop(editor, editor.dragged);
      else if (!moved) click(editor, held?.from ?? snapped(event));
      editor.changed();
    }

    canvas.setPointerCapture(down.pointerId);
    canvas.addEventListener("pointermove", move, { signal: gesture.signal });
    canvas.addEventListener("pointerup", release, { signal: gesture.signal });
    canvas.addEventListener("pointercancel", release, { signal: gesture.signal });
  };

  canvas.ondblclick = (event) => {
    if (!editor.path || laneOf(event) !== "slices") return;
    const held = grabbed(event);
    editor.correct("move_slice", held ? { seconds: held.from } : { to: snapped(event) });
  };

  canvas.onwheel = (event) => {
    event.preventDefault();
    const isSideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (isSideways) editor.look(editor.start + secondsIn(event.deltaX || event.deltaY));
    else editor.zoom(Math.exp(event.deltaY / WHEEL_TO_ZOOM), timeOf(event));
  };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Editor} editor
 */
export function followOverview(canvas, editor) {
  /** @param {PointerEvent} event */
  function look(event) {
    if (!event.buttons) return;
    canvas.setPointerCapture(event.pointerId);
    editor.look((event.offsetX / canvas.clientWidth) * editor.state.duration - editor.span / 2);
  }
  canvas.onpointerdown = look;
  canvas.onpointermove = look;
}

/**
 * @param {Editor} editor
 * @param {number} time
 */
function click(editor, time) {
  const { selection } = editor;
  if (selection && (time < selection.start || time > selection.end)) editor.selection = null;
  editor.seek(time);
}

/**
 * The bars that a drag has touched; or its very times, where there are none or the user asks.
 * @param {Editor} editor
 * @param {number} anchor
 * @param {number} time
 * @param {boolean} exactly
 */
function wholeBars({ state }, anchor, time, exactly) {
  const [start, end] = [Math.min(anchor, time), Math.max(anchor, time)];
  if (start === end) return null;
  if (exactly) return { start, end };
  return {
    start: state.bars[barAt(state, start)]?.start ?? start,
    end: Math.max(state.bars[barAt(state, end)]?.end ?? end, end),
  };
}

/**
 * The dragged line stays where it was dropped until the answer takes its place.
 * @param {Editor} editor
 * @param {{ kind: "beat" | "slice", from: number, to: number }} dragged
 */
async function drop(editor, dragged) {
  const { kind, from, to } = dragged;
  const { beats, positions, bpm } = editor.state;
  const other = nearest(beats, to, (ONTO_A_BEAT * 60) / (bpm ?? Infinity));
  const isBarLine = positions[firstFrom(beats, from)] === 1;
  if (kind === "slice") await editor.correct("move_slice", { seconds: from, to });
  else if (isBarLine && other !== undefined && other !== from)
    await editor.correct("move_bar_line", { seconds: from, to: other });
  else await editor.correct("move_beat", { seconds: from, to });
  if (editor.dragged === dragged) editor.dragged = null;
  editor.changed();
}
