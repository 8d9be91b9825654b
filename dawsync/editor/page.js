// The page's state, playback and controls.

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const found = data.beats.map(([time, position, quarters, confidence]) => ({ time, position, quarters, confidence }));
const view = { ...data, start: 0, span: Math.min(data.duration, 60), cursor: 0 };
const corrections = [];
let sound, context, playing;

function show() {
  draw(view, $("main"), $("overview"));
  const bar = view.bars.length && view.cursor > view.bars[0].time - 0.03 && barAt(view.bars, view.cursor);
  $("position").textContent = clock(view.cursor, 3) + (bar ? `, bar ${bar.number}` : "");
}

function applyCorrections() {
  const beats = corrections.reduce((before, [name, value]) => EDITS[name](before, value), found);
  if (corrections.length && (beats.length < 2 || !barsOf(beats).length)) return void corrections.pop();
  const bars = barsOf(beats), periods = beats.slice(1).map((beat, i) => beat.time - beats[i].time).sort((a, b) => a - b);
  Object.assign(view, { beats, bars, unsure: bars.filter((bar) => bar.confidence < data.unsureBelow) });
  const middle = periods[periods.length >> 1], usual = periods.filter((period) => Math.abs(period / middle - 1) < 0.1);
  const facts = !bars.length ? [`No tempo: ${data.whyNoTempo}`] : [
    `${((60 * usual.length) / usual.reduce((a, b) => a + b)).toFixed(2)} BPM`,
    data.runnerUp && !corrections.length && `runner-up ${data.runnerUp.toFixed(1)}`,
    [...new Set(bars.map((bar) => bar.meter))].join(", "),
    `${bars.length} bars, ${view.unsure.length} unsure`,
    `confidence ${data.confidence.toFixed(2)}`,
  ];
  $("facts").textContent = [...facts, data.key].filter(Boolean).join("  ·  ");
  const flags = corrections.map(([name, value]) => (value === undefined ? `--${name}` : `--${name} ${value}`));
  $("command").textContent = flags.length ? `dawsync edit ${data.file} ${flags.join(" ")}` : "No corrections yet.";
  $("undo").disabled = $("copy").disabled = !flags.length;
  $("unsure").disabled = !view.unsure.length;
  $("corrections").disabled = !bars.length;
  show();
}

function correct(name, value) {
  if (name === "meter" && !$("meter").reportValidity()) return;
  if (name === "meter") value = `${$("meter").value}@${barAt(view.bars, view.cursor).number}`;
  if (name.startsWith("pin")) value = Math.min(view.cursor, data.duration - 0.001).toFixed(3);
  const last = corrections.at(-1);
  if (last?.[0] === name && (name === "nudge" || name === "move-downbeat")) value = Number(corrections.pop()[1]) + Number(value);
  if (value !== 0) corrections.push([name, value]);
  applyCorrections();
}

function look(start, span = view.span) {
  view.span = Math.min(Math.max(span, 0.05), data.duration);
  view.start = Math.min(Math.max(start, 0), data.duration - view.span);
  show();
}

function zoom(factor, around = Math.min(Math.max(view.cursor, view.start), view.start + view.span)) {
  const span = Math.min(Math.max(view.span * factor, 0.05), data.duration);
  look(around - ((around - view.start) * span) / view.span, span);
}

function tick(when, strong) {
  const tone = new OscillatorNode(context, { frequency: strong ? 2000 : 1250 }), level = new GainNode(context);
  level.gain.setValueAtTime(strong ? 0.4 : 0.28, when);
  level.gain.exponentialRampToValueAtTime(0.001, when + 0.04);
  tone.connect(level).connect(context.destination);
  tone.start(when);
  tone.stop(when + 0.05);
}

// The music and the clicks run on one audio clock, so neither can lag the other.
function play() {
  context ??= new AudioContext();
  context.resume();
  const source = new AudioBufferSourceNode(context, { buffer: sound }), from = view.cursor < data.duration ? view.cursor : 0;
  const origin = context.currentTime + 0.05 - from;
  source.connect(new GainNode(context, { gain: 0.6 / view.loudest })).connect(context.destination);
  source.start(origin + from, from);
  let clickedUntil = from - 0.02;
  playing = { source, timer: setInterval(follow, 30) };
  $("play").textContent = "Pause";
  follow();

  function follow() {
    const now = context.currentTime - origin, until = now + (document.hidden ? 1.5 : 0.2);
    const due = view.beats.slice(firstAfter(view.beats, clickedUntil), firstAfter(view.beats, until));
    if ($("click").checked) for (const beat of due) tick(origin + beat.time, beat.position === 1);
    clickedUntil = Math.max(clickedUntil, until);
    view.cursor = Math.min(Math.max(now - (context.outputLatency ?? 0), from), data.duration);
    if (view.cursor >= data.duration) pause();
    look(view.cursor > view.start + view.span || view.cursor < view.start ? view.cursor : view.start);
  }
}

function pause() {
  playing.source.stop();
  clearInterval(playing.timer);
  playing = null;
  $("play").textContent = "Play";
}

function seek(time) {
  view.cursor = Math.min(Math.max(time, 0), data.duration);
  if (playing) { pause(); play(); }
  show();
}

const timeAt = (event) => view.start + (event.offsetX / $("main").clientWidth) * view.span;

$("main").onpointerdown = (down) => {
  const { start } = view, canvas = $("main");
  let dragged = false;
  canvas.setPointerCapture(down.pointerId);
  canvas.onpointermove = (move) => {
    dragged ||= Math.abs(move.clientX - down.clientX) > 4;
    if (dragged) look(start - ((move.clientX - down.clientX) / canvas.clientWidth) * view.span);
  };
  canvas.onpointerup = (up) => {
    canvas.onpointermove = canvas.onpointerup = null;
    const time = timeAt(up), onset = data.onsets[nearest(data.onsets, time, Number)];
    const snaps = !up.shiftKey && Math.abs(onset - time) < (8 * view.span) / canvas.clientWidth;
    if (!dragged) seek(snaps ? onset : time);
  };
};
$("main").onwheel = (event) => {
  event.preventDefault();
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) look(view.start + (event.deltaX / 800) * view.span);
  else zoom(Math.exp(event.deltaY / 400), timeAt(event));
};
$("overview").onpointerdown = $("overview").onpointermove = (event) => {
  if (event.buttons) look((event.offsetX / $("overview").clientWidth) * data.duration - view.span / 2);
};
$("play").onclick = () => (playing ? pause() : play());
$("zoom-in").onclick = () => zoom(0.5);
$("zoom-out").onclick = () => zoom(2);
$("zoom-all").onclick = () => look(0, data.duration);
$("undo").onclick = () => { corrections.pop(); applyCorrections(); };
$("copy").onclick = () => { getSelection().selectAllChildren($("command")); document.execCommand("copy"); };
$("unsure").onclick = () => {
  const { time } = view.unsure.find((bar) => bar.time > view.cursor) ?? view.unsure[0];
  seek(time);
  look(time - 3, 12);
};
for (const button of document.querySelectorAll("[data-edit]")) button.onclick = () => correct(button.dataset.edit, button.dataset.value);
onkeydown = onkeyup = (event) => {
  if (event.code !== "Space" || event.target === $("meter")) return;
  event.preventDefault();
  if (event.type === "keydown" && !event.repeat) $("play").click();
};
onresize = show;

document.title = $("name").textContent = data.name;
$("main").classList.toggle("with-notes", data.notes.length > 0);
applyCorrections();

const text = atob($("audio").textContent), bytes = new Uint8Array(text.length);
for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
new OfflineAudioContext(1, 1, data.rate).decodeAudioData(bytes.buffer).then((buffer) => {
  sound = buffer;
  view.samples = buffer.getChannelData(0);
  view.peaks = peaksOf(view.samples);
  view.loudest = view.peaks.reduce((a, b) => Math.max(a, b), 1e-4);
  $("play").disabled = false;
  show();
}, () => { $("position").textContent = "This browser cannot play Ogg Vorbis; try Firefox or Chrome."; });
