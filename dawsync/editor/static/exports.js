// The export menu.

import { byId, find, make, messageOf } from "./dom.js";
import { post } from "./server.js";

/** @import { Editor } from "./editor.js" */
/** @import { Menu, MenuItem } from "./types.js" */

/**
 * @param {Editor} editor
 * @param {Menu} menu
 */
export function connectExports(editor, menu) {
  const withNotes = find("with-notes", HTMLInputElement);
  const result = byId("exported");

  /** @param {MenuItem} item */
  async function write({ ending, how, about }) {
    result.className = "";
    result.replaceChildren("Writing…");
    try {
      await editor.settled();
      const { path, download, messages } = await post(`${editor.path}/exports`, {
        ending,
        notes: withNotes.checked,
      });
      const link = download ? [" ", make("a", { href: download }, "Download a copy")] : [];
      const lines = [about && `${how} ${about}`, ...messages]
        .filter(Boolean)
        .map((line) => make("p", {}, line));
      result.className = "done";
      result.replaceChildren(
        make("p", {}, "Wrote ", make("strong", { id: "exported-path" }, path), ...link),
        ...lines,
      );
    } catch (error) {
      result.className = "error";
      result.replaceChildren(messageOf(error));
    }
  }

  /** @param {MenuItem} item */
  function button(item) {
    const suffix = make("code", { title: item.format }, item.ending.replace(/^-\w+/, "") || "folder");
    return make(
      "button",
      { onclick: () => write(item) },
      make("b", {}, item.title),
      suffix,
      make("span", {}, item.how),
    );
  }

  byId("programs").replaceChildren(...menu.programs.map(button));
  byId("others").replaceChildren(...menu.others.map(button));
  find("exports", HTMLDialogElement).onclose = () => {
    result.replaceChildren();
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  };
  editor.addEventListener("change", () => {
    byId("notes-option").hidden = !editor.state.notes.length;
  });
}
