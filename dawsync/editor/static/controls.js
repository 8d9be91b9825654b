// Joins the buttons and the keys to the commands.

import { COMMANDS } from "./commands.js";
import { find, make } from "./dom.js";

/** @import { Command } from "./commands.js" */
/** @import { Editor } from "./editor.js" */

/** @type {Record<string, string>} */
const KEY_NAMES = { " ": "Space", "-": "−" };
const TAPS = [COMMANDS.tapBeat, COMMANDS.tapBar];

const buttons = () => [...document.querySelectorAll("button")].filter((button) => button.dataset.command);

/** @param {HTMLButtonElement} button */
const commandOf = (button) => COMMANDS[button.dataset.command ?? ""];

/**
 * @param {Command | undefined} command
 * @param {Editor} editor
 * @param {Event} event
 */
function run(command, editor, event) {
  if (!command || (command.enabled && !command.enabled(editor))) return;
  command.run(editor, event);
  if (!editor.waitingRequests) editor.changed(); // otherwise the answer draws
}

/** @param {Editor} editor */
export function connectControls(editor) {
  for (const button of buttons()) {
    const command = commandOf(button);
    const [key] = command.keys;
    if (key) button.append(make("kbd", {}, KEY_NAMES[key] ?? key.toUpperCase()));
    // A tap counts when the button goes down. No button takes the focus from a click, so Space goes on playing.
    button.onpointerdown = (event) => {
      event.preventDefault();
      if (TAPS.includes(command)) run(command, editor, event);
    };
    button.onclick = (event) => TAPS.includes(command) || run(command, editor, event);
  }
  for (const field of document.querySelectorAll("#editor select, #editor input[type=range]")) {
    field.addEventListener("change", () => /** @type {HTMLElement} */ (field).blur());
  }
  const level = find("click-level", HTMLInputElement);
  level.oninput = () => {
    editor.clickLevel = level.valueAsNumber;
  };
  const instrument = find("instrument", HTMLSelectElement);
  instrument.onchange = () => {
    editor.say(instrument.value ? "Listening for the notes…" : "");
    editor.request("notes", { instrument: instrument.value });
  };
  addEventListener("keydown", (event) => onKey(editor, event));
  addEventListener("pagehide", () => editor.leave());
}

/**
 * @param {Editor} editor
 * @param {KeyboardEvent} event
 */
function onKey(editor, event) {
  const { target, key } = event;
  if (document.querySelector("dialog[open]") || target instanceof HTMLSelectElement) return;
  if (target instanceof HTMLInputElement && target.type !== "range") {
    if (key === "Enter") run(COMMANDS[target.dataset.enter ?? ""], editor, event);
    if (key === "Enter" || key === "Escape") target.blur();
    return;
  }
  const pressesButton = target instanceof HTMLButtonElement && (key === "Enter" || key === " ");
  const command = pressesButton ? undefined : commandFor(event);
  if (!command) return;
  event.preventDefault();
  if (!event.repeat || command.repeats) run(command, editor, event);
}

/**
 * With Ctrl or Cmd, only undo and redo are ours. Many keyboards need AltGr or Option for a bracket.
 * @param {KeyboardEvent} event
 */
function commandFor(event) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  if (key === "z" && event.shiftKey) return COMMANDS.redo;
  const isBrowsers = event.metaKey || event.ctrlKey || event.altKey;
  if (isBrowsers && !["z", "y"].includes(key) && !(event.altKey && ["[", "]"].includes(key))) return;
  return Object.values(COMMANDS).find((command) => command.keys.includes(key));
}

/** @param {Editor} editor */
export function updateControls(editor) {
  for (const button of buttons()) {
    const { enabled, pressed } = commandOf(button);
    button.disabled = enabled ? !enabled(editor) : false;
    if (pressed) button.setAttribute("aria-pressed", String(pressed(editor)));
  }
}
