// Everything that a key or a button does. A button names its command in `data-command`.

import { find } from "./dom.js";
import { barAt, firstFrom, nearest } from "./search.js";

/** @import { Editor } from "./editor.js" */

/**
 * @typedef {object} Command
 * @property {string[]} keys As `KeyboardEvent.key` names them. The first is shown on the button.
 * @property {(editor: Editor, event: Event) => unknown} run
 * @property {(editor: Editor) => unknown} [enabled]
 * @property {(editor: Editor) => boolean} [pressed] For a switch.
 * @property {boolean} [repeats] While its key is held.
 */

const NUDGE_MS = 5;
const ON_A_MARKER = 0.02; // seconds
const RUN_UP_BARS = 1; // played before an unsure bar, to hear the click leave the band

/** @param {Editor} editor */
const canEdit = (editor) => editor.path;
/** @param {Editor} editor */
const hasBeats = (editor) => editor.path && editor.state.bpm;
/** @param {Editor} editor */
const selected = ({ selection }) => ({ span: selection && [selection.start, selection.end] });

/**
 * A command that asks the server for one correction of the beats.
 * @param {string[]} keys
 * @param {string} name
 * @param {(editor: Editor) => object} details
 * @returns {Command}
 */
function correction(keys, name, details = () => ({})) {
  return { keys, enabled: hasBeats, run: (editor) => editor.correct(name, details(editor)) };
}

/** @type {Record<string, Command>} */
export const COMMANDS = {
  play: {
    keys: [" "],
    run: (e) => (e.player.playing ? e.pause() : e.play()),
    pressed: (e) => e.player.playing,
  },
  loop: { keys: ["l"], run: toggleLoop, pressed: (e) => e.looping },
  click: { keys: ["c"], run: toggleClick, pressed: (e) => e.clicking },
  toStart: { keys: ["Home"], run: (e) => e.seek(0) },
  beatBack: { keys: ["ArrowLeft"], repeats: true, run: (e) => stepBeats(e, -1) },
  beatOn: { keys: ["ArrowRight"], repeats: true, run: (e) => stepBeats(e, 1) },
  nextUnsure: { keys: ["n"], run: nextUnsure, enabled: (e) => e.state.bars.some((bar) => bar.unsure) },
  zoomIn: { keys: ["+", "="], repeats: true, run: (e) => e.zoom(0.5) },
  zoomOut: { keys: ["-"], repeats: true, run: (e) => e.zoom(2) },
  zoomAll: { keys: ["0"], run: (e) => e.look(0, e.state.duration) },
  cancel: { keys: ["Escape"], run: cancel },

  tapBeat: { keys: ["t"], enabled: canEdit, run: (e, event) => e.tap(event.timeStamp, false) },
  tapBar: { keys: ["b"], enabled: canEdit, run: (e, event) => e.tap(event.timeStamp, true) },
  useTaps: { keys: ["Enter"], enabled: (e) => e.tapping.taps.length, run: (e) => e.tapping.finish() },
  // A quick hand may press these before the answer that allows them has come.
  undo: {
    keys: ["z"],
    enabled: (e) => e.state.canUndo || e.waitingRequests || e.tapping.taps.length,
    run: (e) => (e.tapping.taps.length ? cancel(e) : e.correct("undo")),
  },
  redo: { keys: ["y"], enabled: (e) => e.state.canRedo || e.waitingRequests, run: (e) => e.correct("redo") },
  export: { keys: ["e"], enabled: canEdit, run: () => find("exports", HTMLDialogElement).showModal() },

  double: correction(["d"], "double", selected),
  halve: correction(["h"], "halve", selected),
  runnerUp: { ...correction(["r"], "runner_up"), enabled: (e) => hasBeats(e) && e.state.runnerUp },
  threeForTwo: correction([], "scale", () => ({ ratio: "3:2" })),
  twoForThree: correction([], "scale", () => ({ ratio: "2:3" })),
  steady: correction(["g"], "steady", (e) => ({ ...selected(e), bpm: valueIn("steady-bpm") || null })),
  barsEarlier: correction(["["], "move_downbeat", () => ({ beats: -1 })),
  barsLater: correction(["]"], "move_downbeat", () => ({ beats: 1 })),
  barHere: correction(["1"], "pin_downbeat", (e) => ({ seconds: beatOrCursor(e) })),
  meter: correction(["m"], "set_meter", (e) => ({
    meter: valueIn("meter"),
    seconds: e.selection?.start ?? e.cursor,
  })),
  pinBeat: correction(["p"], "pin_beat", (e) => ({ seconds: e.cursor })),
  insertBeat: correction(["i"], "insert_beat", (e) => ({ seconds: e.cursor })),
  removeBeat: correction(["x"], "remove_beat", (e) => ({ seconds: e.cursor })),
  earlier: correction([","], "nudge", () => ({ ms: -NUDGE_MS })),
  later: correction(["."], "nudge", () => ({ ms: NUDGE_MS })),

  marker: { keys: ["s"], enabled: canEdit, run: toggleMarker },
  findSlices: {
    keys: [],
    enabled: canEdit,
    run: (e) => e.correct("find_slices", { at: valueIn("slice-at") }),
  },
  clearSlices: {
    keys: [],
    enabled: (e) => e.path && e.state.slices.length,
    run: (e) => e.correct("clear_slices"),
  },
};

/** @param {string} id */
function valueIn(id) {
  return /** @type {HTMLInputElement | HTMLSelectElement} */ (find(id, HTMLElement)).value.trim();
}

/**
 * While the music plays, a key comes a little after the beat that it means.
 * @param {Editor} editor
 */
function beatOrCursor({ player, state, cursor }) {
  return (player.playing ? nearest(state.beats, cursor) : undefined) ?? cursor;
}

/** @param {Editor} editor */
function toggleLoop(editor) {
  editor.looping = !editor.looping;
  if (editor.looping && editor.player.playing) editor.play();
}

/** @param {Editor} editor */
function toggleClick(editor) {
  editor.clicking = !editor.clicking;
}

/** @param {Editor} editor */
function toggleMarker(editor) {
  const seconds = nearest(editor.state.slices, editor.cursor, ON_A_MARKER);
  editor.correct("move_slice", seconds === undefined ? { to: editor.cursor } : { seconds });
}

/** @param {Editor} editor */
function cancel(editor) {
  if (editor.tapping.taps.length) editor.tapping.cancel();
  else editor.selection = null;
  editor.say("");
}

/**
 * @param {Editor} editor
 * @param {1 | -1} direction
 */
function stepBeats(editor, direction) {
  const { beats } = editor.state;
  const index = firstFrom(beats, editor.cursor + direction * ON_A_MARKER);
  editor.seek(beats[direction > 0 ? index : index - 1] ?? editor.cursor + direction);
}

/**
 * Selects the next run of unsure bars, going round at the end.
 * @param {Editor} editor
 */
function nextUnsure(editor) {
  const { state, selection } = editor;
  const { bars } = state;
  const starts = bars.flatMap((bar, i) => (bar.unsure && !bars[i - 1]?.unsure ? [i] : []));
  const passed = selection ? barAt(state, selection.start) : barAt(state, editor.cursor) - 1;
  const first = starts.find((index) => index > passed) ?? starts[0];
  let last = first;
  while (bars[last + 1]?.unsure) last++;
  editor.selection = { start: bars[first].start, end: bars[last].end };
  const from = bars[first - RUN_UP_BARS]?.start ?? 0;
  const length = bars[last].end - from;
  editor.look(from - length / 4, Math.max(editor.span, 1.5 * length));
  editor.seek(from);
}
