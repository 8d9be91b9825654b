// Drawing. `view` holds what is shown: the span, the cursor, the beats and the samples.

const COLOURS = {
  wave: "#5b8fd6", bar: "#f2f5f9", beat: "#ffffff38", tempo: "#63d29b", unsure: "#f0a44133",
  slice: "#e879c6", cursor: "#ff6259", text: "#aab3c0", rule: "#2f3743",
};
const PEAK_STEP = 256;

function clock(seconds, digits = 1) {
  const rounded = Number(seconds.toFixed(digits));
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(digits).padStart(digits ? 3 + digits : 2, "0")}`;
}

function peaksOf(samples) {
  const peaks = new Float32Array(Math.ceil(samples.length / PEAK_STEP));
  for (let i = 0; i < samples.length; i++) {
    const at = (i / PEAK_STEP) | 0;
    peaks[at] = Math.max(peaks[at], Math.abs(samples[i]));
  }
  return peaks;
}

function surface(canvas, start, span) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d"), x = (time) => ((time - start) / span) * width;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return {
    pen, width, height, start, span, x,
    box(colour, ...where) { pen.fillStyle = colour; pen.fillRect(...where); },
    line(colour, time, top, bottom) { this.box(colour, Math.round(x(time)), top, 1, bottom - top); },
    text(colour, ...what) { pen.fillStyle = colour; pen.fillText(...what); },
  };
}

function drawWave(s, view, top, bottom) {
  if (!view.samples) return;
  const coarse = (s.span * view.rate) / s.width > PEAK_STEP;
  const values = coarse ? view.peaks : view.samples, rate = coarse ? view.rate / PEAK_STEP : view.rate;
  for (let x = 0; x < s.width; x++) {
    const [first, last] = [x, x + 1].map((edge) => Math.floor((s.start + (edge / s.width) * s.span) * rate));
    let peak = 0;
    for (let i = first; i < Math.min(Math.max(last, first + 1), values.length); i++) peak = Math.max(peak, Math.abs(values[i]));
    const size = Math.max((peak / view.loudest) * (bottom - top), 1);
    s.box(COLOURS.wave, x, (top + bottom - size) / 2, 1, size);
  }
}

function drawUnsure(s, view) {
  for (const bar of view.unsure) s.box(COLOURS.unsure, s.x(bar.time), 0, s.x(bar.end) - s.x(bar.time), s.height);
}

function drawGrid(s, view, bottom) {
  const beats = view.beats.slice(firstAfter(view.beats, s.start), firstAfter(view.beats, s.start + s.span));
  if (beats.length < s.width / 6) for (const beat of beats) s.line(COLOURS.beat, beat.time, 22, bottom);
  const every = 2 ** Math.max(Math.ceil(Math.log2(beats.filter((beat) => beat.position === 1).length / (s.width / 44))), 0);
  view.bars.forEach((bar, i) => {
    const changed = bar.meter !== view.bars[i - 1]?.meter;
    if (bar.end < s.start || bar.time > s.start + s.span || (i % every && !changed)) return;
    s.line(COLOURS.bar, bar.time, 4, bottom);
    if (i % every === 0) s.text(COLOURS.bar, bar.number, s.x(bar.time) + 4, 15);
    if (changed) s.text(COLOURS.tempo, bar.meter, s.x(bar.time) + 4, 30);
  });
  for (const time of view.slices) {
    s.line(COLOURS.slice, time, 34, 210);
    s.box(COLOURS.slice, Math.round(s.x(time)), 34, 6, 6);
  }
}

function drawTempo(s, view, top, bottom) {
  const bpms = view.beats.slice(1).map((beat, i) => 60 / (beat.time - view.beats[i].time));
  if (!bpms.length) return;
  const low = Math.floor(bpms.reduce((a, b) => Math.min(a, b)) - 1), high = Math.ceil(bpms.reduce((a, b) => Math.max(a, b)) + 1);
  s.pen.beginPath();
  bpms.forEach((bpm, i) => {
    const y = bottom - ((bpm - low) / (high - low)) * (bottom - top);
    for (const beat of [view.beats[i], view.beats[i + 1]]) s.pen.lineTo(s.x(beat.time), y);
  });
  Object.assign(s.pen, { strokeStyle: COLOURS.tempo, lineWidth: 2 }).stroke();
  s.text(COLOURS.tempo, `${high} BPM`, 4, top + 8);
  s.text(COLOURS.tempo, low, 4, bottom);
}

function drawNotes(s, view, top, bottom) {
  const low = view.notes.reduce((least, note) => Math.min(least, note[2]), 127) - 1;
  const high = view.notes.reduce((most, note) => Math.max(most, note[2]), 0) + 2;
  const row = (bottom - top) / (high - low), y = (pitch) => bottom - (pitch - low + 1) * row;
  for (let pitch = low; pitch < high; pitch++) {
    if ([1, 3, 6, 8, 10].includes(pitch % 12)) s.box("#00000030", 0, y(pitch), s.width, row);
  }
  for (const [start, end, pitch, velocity] of view.notes) {
    s.box(`hsl(45 90% ${25 + velocity / 2.4}%)`, s.x(start), y(pitch), Math.max(s.x(end) - s.x(start) - 1, 2), Math.max(row - 1, 2));
  }
  for (let c = Math.ceil(low / 12) * 12; c < high; c += 12) s.text(COLOURS.text, `C${c / 12 - 1}`, 4, y(c) + row);
}

function drawRuler(s, y) {
  const step = [0.01, 0.05, 0.1, 0.5, 1, 2, 5, 10, 30, 60, 300].find((size) => size > (80 * s.span) / s.width) ?? 900;
  for (let time = Math.ceil(s.start / step) * step; time < s.start + s.span; time += step) {
    s.line(COLOURS.text, time, y, y + 5);
    s.text(COLOURS.text, clock(time, step < 1 ? 2 : 0), s.x(time) + 3, y + 14);
  }
}

function draw(view, main, overview) {
  const s = surface(main, view.start, view.span), ruler = s.height - 18;
  drawUnsure(s, view);
  drawWave(s, view, 36, 210);
  for (const y of [218, 321]) s.box(COLOURS.rule, 0, y, s.width, 1);
  if (view.notes.length) drawNotes(s, view, 324, ruler);
  drawGrid(s, view, ruler);
  drawTempo(s, view, 228, 314);
  drawRuler(s, ruler);
  s.box(COLOURS.cursor, s.x(view.cursor) - 1, 0, 2, s.height);

  const all = surface(overview, 0, view.duration);
  drawUnsure(all, view);
  drawWave(all, view, 3, all.height - 3);
  all.box("#ffffff26", all.x(view.start), 0, Math.max(all.x(view.span), 2), all.height);
  all.line(COLOURS.cursor, view.cursor, 0, all.height);
}
