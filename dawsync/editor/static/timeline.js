// Draws the timeline: its lanes, the rulers, and the bars, markers and taps that lie over them.

import { clock } from "./dom.js";
import { drawNotes, drawSpectrogram, drawTempo, drawWaveform } from "./lanes.js";
import { barAt, firstFrom } from "./search.js";
import { COLOURS, Surface } from "./surface.js";

/** @import { Editor } from "./editor.js" */
/** @import { Lane } from "./surface.js" */
/** @import { State } from "./types.js" */

// In pixels.
const BAR_RULER = 26;
const SLICE_STRIP = 16;
const TIME_RULER = 20;
export const CLOSEST_LINES = 7;
const CLOSEST_NUMBERS = 46;
const CLOSEST_TIMES = 90;

const TIME_STEPS = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 10800];

// The audio is the slow part to draw, and no correction changes it.
const audioLayer = document.createElement("canvas");
const overviewLayer = document.createElement("canvas");

/**
 * Where each lane lies on a canvas of this height.
 * @param {number} height
 * @param {boolean} hasNotes
 */
export function lanesOf(height, hasNotes) {
  const room = height - BAR_RULER - SLICE_STRIP - TIME_RULER;
  const [waveform, spectrogram, notes, tempo] = hasNotes ? [0.26, 0.22, 0.36, 0.16] : [0.42, 0.36, 0, 0.22];
  let y = 0;
  /** @param {number} pixels */
  function next(pixels) {
    const top = Math.round(y);
    y += pixels;
    return { top, bottom: Math.round(y) };
  }
  return {
    bars: next(BAR_RULER),
    slices: next(SLICE_STRIP),
    waveform: next(waveform * room),
    spectrogram: next(spectrogram * room),
    notes: next(notes * room),
    tempo: next(tempo * room),
    time: next(TIME_RULER),
  };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Editor} editor
 */
export function drawTimeline(canvas, editor) {
  const { state, picture, selection, dragged } = editor;
  const surface = new Surface(canvas, editor.start, editor.span);
  const lanes = lanesOf(surface.height, state.notes.length > 0);
  const body = { top: lanes.bars.bottom, bottom: lanes.time.top };

  surface.box(COLOURS.lane, 0, 0, surface.width, surface.height);
  for (const { top, bottom } of [lanes.bars, lanes.time])
    surface.box(COLOURS.strip, 0, top, surface.width, bottom - top);
  surface.paste(audioLayer, `${editor.start} ${editor.span} ${lanes.spectrogram.bottom}`, (layer) => {
    drawWaveform(layer, picture, lanes.waveform);
    drawSpectrogram(layer, picture, lanes.spectrogram);
  });
  for (const { bottom } of Object.values(lanes)) surface.box(COLOURS.rule, 0, bottom, surface.width, 1);
  if (state.notes.length) drawNotes(surface, state.notes, lanes.notes);
  drawUnsure(surface, state, { top: 0, bottom: lanes.waveform.bottom });
  if (selection) {
    surface.stretch(COLOURS.selection, selection, { top: 0, bottom: body.bottom });
    surface.stretch(COLOURS.selectionEdge, selection, { top: body.top - 3, bottom: body.top });
  }
  drawBeats(surface, state, { top: lanes.waveform.top, bottom: lanes.notes.bottom });
  drawBars(surface, state, lanes.bars, body);
  drawTempo(surface, state, lanes.tempo);
  drawTimes(surface, lanes.time);
  for (const time of state.slices) drawMarker(surface, COLOURS.slice, time, lanes.slices, lanes.waveform);
  for (const { seconds, isBarLine } of editor.tapping.taps) {
    drawMarker(surface, COLOURS.tap, seconds, lanes.slices, isBarLine ? lanes.spectrogram : lanes.waveform);
  }
  if (dragged) surface.box(COLOURS.tap, surface.x(dragged.to) - 1, 0, 2, body.bottom);
}

/**
 * The whole recording, with the part that is in sight.
 * @param {HTMLCanvasElement} canvas
 * @param {Editor} editor
 */
export function drawOverview(canvas, { state, picture, start, span, selection }) {
  const surface = new Surface(canvas, 0, state.duration);
  const lane = { top: 0, bottom: surface.height };
  surface.box(COLOURS.lane, 0, 0, surface.width, surface.height);
  surface.paste(overviewLayer, "", (layer) => drawWaveform(layer, picture, lane));
  if (selection) surface.stretch(COLOURS.selection, selection, lane);
  surface.box(COLOURS.shade, 0, 0, surface.x(start), surface.height);
  surface.box(COLOURS.shade, surface.x(start + span), 0, surface.width, surface.height);
  drawUnsure(surface, state, lane);
  surface.pen.strokeStyle = COLOURS.barLine;
  surface.pen.strokeRect(surface.x(start) + 0.5, 0.5, Math.max(surface.x(span) - 1, 1), surface.height - 1);
}

/**
 * @param {Surface} surface
 * @param {State} state
 * @param {Lane} lane
 */
function drawUnsure(surface, state, lane) {
  for (const bar of state.bars.filter(({ unsure }) => unsure)) {
    surface.stretch(COLOURS.unsureShade, bar, lane);
    surface.stretch(COLOURS.unsure, bar, { top: lane.top, bottom: lane.top + 3 });
  }
}

/**
 * @param {Surface} surface
 * @param {State} state
 * @param {Lane} lane
 */
function drawBeats(surface, { beats }, lane) {
  const inSight = beats.slice(firstFrom(beats, surface.start), firstFrom(beats, surface.end));
  if (inSight.length > surface.width / CLOSEST_LINES) return;
  for (const time of inSight) surface.line(COLOURS.beat, time, lane);
}

/**
 * Where the bars are too close to number each, every second one is drawn, or every fourth.
 * @param {Surface} surface
 * @param {State} state
 * @param {Lane} ruler
 * @param {Lane} body
 */
function drawBars(surface, state, ruler, body) {
  const first = Math.max(barAt(state, surface.start), 0);
  const last = barAt(state, surface.end);
  const every = 2 ** Math.max(Math.ceil(Math.log2(((last - first) * CLOSEST_NUMBERS) / surface.width)), 0);
  let freeFrom = -Infinity; // where the last bar's text ends
  for (let index = Math.ceil(first / every) * every; index <= last; index += every) {
    const { start, meter } = state.bars[index];
    const x = surface.x(start) + 5;
    const isCrowded = x < freeFrom;
    surface.line(COLOURS.barLine, start, {
      top: isCrowded ? ruler.bottom : ruler.top + 6,
      bottom: body.bottom,
    });
    const number = `${index + 1} `;
    const change = meter === state.bars[index - every]?.meter ? "" : meter;
    if (isCrowded && !change) continue;
    const left = Math.max(x, freeFrom);
    surface.text(COLOURS.bar, number, left, ruler.bottom - 8);
    surface.text(COLOURS.tempo, change, left + surface.pen.measureText(number).width, ruler.bottom - 8);
    freeFrom = left + surface.pen.measureText(`${number}${change}  `).width;
  }
}

/**
 * @param {Surface} surface
 * @param {Lane} lane
 */
function drawTimes(surface, lane) {
  const step =
    TIME_STEPS.find((seconds) => surface.x(surface.start + seconds) > CLOSEST_TIMES) ?? surface.span;
  for (let count = Math.ceil(surface.start / step); count * step < surface.end; count++) {
    surface.line(COLOURS.text, count * step, { top: lane.top, bottom: lane.top + 5 });
    surface.text(
      COLOURS.text,
      clock(count * step, step < 1 ? 2 : 0),
      surface.x(count * step) + 4,
      lane.bottom - 5,
    );
  }
}

/**
 * A flag in the strip, with a line down through `lane`.
 * @param {Surface} surface
 * @param {string} colour
 * @param {number} seconds
 * @param {Lane} strip
 * @param {Lane} lane
 */
function drawMarker(surface, colour, seconds, strip, lane) {
  if (seconds < surface.start || seconds > surface.end) return;
  const x = Math.round(surface.x(seconds)) + 0.5;
  const { pen } = surface;
  surface.line(colour, seconds, { top: strip.top + 3, bottom: lane.bottom });
  pen.beginPath();
  pen.moveTo(x - 5, strip.top + 3);
  pen.lineTo(x + 5, strip.top + 3);
  pen.lineTo(x, strip.bottom - 3);
  pen.fill();
}
