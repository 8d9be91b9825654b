// What each lane shows: the waveform, the spectrogram, the notes and the tempo.

import { clamp, firstFrom } from "./search.js";
import { COLOURS } from "./surface.js";

/** @import { Picture } from "./picture.js" */
/** @import { Lane, Surface } from "./surface.js" */
/** @import { Note, State } from "./types.js" */

const PALETTE = gradient([
  [18, 21, 27],
  [24, 26, 52],
  [62, 40, 104],
  [142, 54, 120],
  [226, 106, 92],
  [253, 214, 146],
]);
const BLACK_KEYS = [1, 3, 6, 8, 10];
const NARROWEST_TEMPO_RANGE = 0.04; // of the tempo, so that a steady one is not drawn as a wild one
const MARGIN = 8; // pixels above and below a curve

/**
 * 256 pixels that run through these colours.
 * @param {number[][]} stops
 */
function gradient(stops) {
  const bytes = new Uint8ClampedArray(256 * 4).fill(255);
  for (let level = 0; level < 256; level++) {
    const place = (level / 256) * (stops.length - 1);
    const [from, to] = stops.slice(Math.floor(place));
    bytes.set(
      from.map((part, i) => part + (to[i] - part) * (place % 1)),
      4 * level,
    );
  }
  return new Uint32Array(bytes.buffer);
}

/**
 * @param {Surface} surface
 * @param {Picture} picture
 * @param {Lane} lane
 */
export function drawWaveform(surface, picture, { top, bottom }) {
  const middle = (top + bottom) / 2;
  const reach = (bottom - top) / 2 - 2;
  for (let x = 0; x < surface.width; x++) {
    const [highest, mean] = picture.peaks(surface.seconds(x), surface.seconds(x + 1));
    surface.box(COLOURS.waveEdge, x, middle - highest * reach, 1, Math.max(2 * highest * reach, 1));
    surface.box(COLOURS.waveBody, x, middle - mean * reach, 1, 2 * mean * reach);
  }
}

/**
 * @param {Surface} surface
 * @param {Picture} picture
 * @param {Lane} lane
 */
export function drawSpectrogram(surface, picture, { top, bottom }) {
  const image = picture.spectrum(surface.start, surface.span, surface.width, PALETTE);
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  surface.pen.drawImage(canvas, 0, top, surface.width, bottom - top);
}

/**
 * A piano roll, or a row for each drum.
 * @param {Surface} surface
 * @param {Note[]} notes
 * @param {Lane} lane
 */
export function drawNotes(surface, notes, { top, bottom }) {
  const drums = [...new Set(notes.toSorted((a, b) => a.pitch - b.pitch).flatMap((note) => note.drum ?? []))];
  /** @param {Note} note */
  const rowOf = (note) => (note.drum ? drums.indexOf(note.drum) : note.pitch);
  const margin = drums.length ? 0 : 1;
  const low = Math.round(notes.reduce((least, note) => Math.min(least, rowOf(note)), Infinity)) - margin;
  const high = Math.round(notes.reduce((most, note) => Math.max(most, rowOf(note)), 0)) + margin;
  const height = (bottom - top) / (high - low + 1);
  /** @param {number} row */
  const y = (row) => bottom - (row - low + 1) * height;

  for (let row = low; row <= high; row++) {
    if (drums.length ? row % 2 : !BLACK_KEYS.includes(row % 12))
      surface.box(COLOURS.strip, 0, y(row), surface.width, height);
  }
  for (const note of notes) {
    const colour = `hsl(45 90% ${30 + note.velocity / 3}%)`;
    surface.stretch(colour, note, { top: y(rowOf(note)), bottom: y(rowOf(note)) + Math.max(height - 1, 2) });
  }
  for (let row = low; row <= high; row++) {
    const name = drums.length ? drums[row] : row % 12 === 0 && `C${row / 12 - 1}`;
    if (name) surface.label(name, clamp(y(row) + height / 2 + 4, top + 12, bottom - 4));
  }
}

/**
 * Each beat's tempo, scaled to those in sight.
 * @param {Surface} surface
 * @param {State} state
 * @param {Lane} lane
 */
export function drawTempo(surface, state, { top, bottom }) {
  const first = Math.max(firstFrom(state.beats, surface.start) - 1, 0);
  const beats = state.beats.slice(first, firstFrom(state.beats, surface.end) + 1);
  const bpms = beats.slice(1).map((time, i) => 60 / (time - beats[i]));
  if (!bpms.length) return;
  const slowest = bpms.reduce((a, b) => Math.min(a, b));
  const fastest = bpms.reduce((a, b) => Math.max(a, b));
  const padding = Math.max(NARROWEST_TEMPO_RANGE * fastest - (fastest - slowest), 0) / 2;
  const [low, high] = [Math.floor(slowest - padding), Math.ceil(fastest + padding)];

  const { pen } = surface;
  pen.beginPath();
  bpms.forEach((bpm, i) => {
    const y = bottom - MARGIN - ((bpm - low) / (high - low)) * (bottom - top - 2 * MARGIN);
    pen.lineTo(surface.x(beats[i]), y);
    pen.lineTo(surface.x(beats[i + 1]), y);
  });
  Object.assign(pen, { strokeStyle: COLOURS.tempo, fillStyle: COLOURS.tempoFill, lineWidth: 1.5 });
  pen.stroke();
  pen.lineTo(surface.x(beats[bpms.length]), bottom);
  pen.lineTo(surface.x(beats[0]), bottom);
  pen.fill();
  surface.label(`${high} BPM`, top + 14, COLOURS.tempo);
  surface.label(`${low}`, bottom - 5, COLOURS.tempo);
}
