// Starts the page: as the table of tracks, as the editor of one, or as a page that stands alone.

import { connectControls } from "./controls.js";
import { display } from "./display.js";
import { byId, find, make, messageOf, showScreen } from "./dom.js";
import { Editor } from "./editor.js";
import { embeddedTake } from "./embedded.js";
import { connectExports } from "./exports.js";
import { Picture } from "./picture.js";
import { followOverview, followTimeline } from "./pointer.js";
import { get, getBytes, streamedSound } from "./server.js";
import { showTracks } from "./tracks.js";

/** @param {Editor} editor */
function show(editor) {
  connectControls(editor);
  followTimeline(find("timeline", HTMLCanvasElement), editor);
  followOverview(find("overview", HTMLCanvasElement), editor);
  showScreen("editor");
  display(editor);
  return editor;
}

/** @param {string} json */
function openEmbedded(json) {
  const { state, picture, sound, file } = embeddedTake(json);
  document.body.classList.add("alone");
  byId("reopen").textContent = `dawsync open ${file ?? "FILE"}`;
  return show(new Editor(state, picture, sound, null));
}

/** @param {string} path */
async function openTake(path) {
  let opening = await get(`${path}/opening`);
  while (!opening.picture) {
    byId("waiting-for").textContent = `Listening to ${opening.name}…`;
    find("progress", HTMLProgressElement).value = opening.progress;
    opening = await get(`${path}/opening`);
  }
  const [state, bytes] = await Promise.all([get(`${path}/state`), getBytes(`${path}/picture`)]);
  const picture = new Picture(opening.picture, new Uint8Array(bytes));
  const editor = new Editor(state, picture, streamedSound(`${path}/sound`, opening.sound), path);
  for (const name of opening.instruments) byId("instrument").append(make("option", {}, name));
  connectExports(editor, opening.menu);
  editor.say([...opening.warnings, ...state.messages].join(" "));
  return show(editor);
}

async function start() {
  const embedded = document.getElementById("embedded");
  if (embedded) return openEmbedded(embedded.textContent ?? "");
  const { rows } = await get("takes");
  const chosen = new URLSearchParams(location.search).get("take");
  byId("back").hidden = rows.length === 1;
  if (chosen === null && rows.length > 1) return showTracks(rows);
  return openTake(`takes/${Number(chosen)}`);
}

/** The editor, once it is open. */
export const ready = start().catch((error) => {
  showScreen("waiting");
  byId("progress").hidden = true;
  byId("waiting-for").textContent = messageOf(error);
});
