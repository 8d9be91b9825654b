// The table of tracks, the least sure first. It fills in as they are analysed.

import { byId, clock, find, make, messageOf, showScreen } from "./dom.js";
import { get, post } from "./server.js";

/** @import { Row } from "./types.js" */

const REFRESH_MS = 1000;
const UNSURE_BELOW = 0.5;
const MOST_ROWS = 500; // more would make the page slow, and the search finds the rest

/** @type {Set<number>} */
const ticked = new Set();

/**
 * Tracks that are still waiting come after those that are done, and failures last.
 * @param {Row} row
 */
const rank = ({ summary, problem }) => summary?.confidence ?? (problem ? 3 : 2);

/** @param {Row[]} firstRows */
export async function showTracks(firstRows) {
  const search = find("search", HTMLInputElement);
  let rows = firstRows;
  search.oninput = () => fill(rows, search.value);
  byId("join").onclick = async () => {
    try {
      location.search = `take=${(await post("stems", { numbers: [...ticked] })).number}`;
    } catch (error) {
      byId("count").textContent = messageOf(error);
    }
  };
  showScreen("tracks");
  for (let shown = ""; ; rows = (await get("takes")).rows) {
    if (JSON.stringify(rows) !== shown) fill(rows, search.value);
    shown = JSON.stringify(rows);
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  }
}

/**
 * @param {Row[]} rows
 * @param {string} search
 */
function fill(rows, search) {
  const found = rows.filter((row) =>
    `${row.folder}/${row.name}`.toLowerCase().includes(search.toLowerCase()),
  );
  const done = rows.filter((row) => row.summary || row.problem).length;
  const count =
    done < rows.length
      ? `${done} of ${rows.length} analysed…`
      : `${rows.length} tracks, the least sure first`;
  byId("count").textContent = count + (found.length > MOST_ROWS ? `; the first ${MOST_ROWS} are shown` : "");
  found.sort((a, b) => rank(a) - rank(b));
  byId("rows").replaceChildren(...found.slice(0, MOST_ROWS).map(line));
}

/** @param {Row} row */
function line({ number, name, folder, summary, problem }) {
  const tick = make("input", {
    type: "checkbox",
    checked: ticked.has(number),
    ariaLabel: `Use ${name} as a stem`,
  });
  tick.onchange = () => {
    if (tick.checked) ticked.add(number);
    else ticked.delete(number);
    find("join", HTMLButtonElement).disabled = ticked.size < 2;
  };
  const title = make("td", {}, make("a", { href: `?take=${number}` }, name), make("small", {}, folder));
  const row = make("tr", {}, make("td", {}, tick), title);
  if (!summary) {
    row.append(make("td", { colSpan: 5, className: problem ? "error" : "dim" }, problem ?? "waiting"));
    return row;
  }
  const { bpm, meter, key, duration, confidence, corrected } = summary;
  const gauge = make("progress", { value: confidence, className: confidence < UNSURE_BELOW ? "unsure" : "" });
  const facts = [clock(duration, 0), bpm?.toFixed(2) ?? "no tempo", meter ?? "–", key ?? "–"];
  const sureness = [
    gauge,
    `${Math.round(100 * confidence)}%`,
    corrected ? make("small", {}, "corrected") : "",
  ];
  row.append(...facts.map((fact) => make("td", {}, fact)), make("td", {}, ...sureness));
  return row;
}
