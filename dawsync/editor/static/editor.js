// One open take: what is shown, what is playing, and the corrections on their way to the server.
// It fires "change" when something must be drawn again, and "asking" as a request sets out.

import { messageOf } from "./dom.js";
import { Player } from "./player.js";
import { clamp } from "./search.js";
import { get, post } from "./server.js";
import { Tapping } from "./tapping.js";

/** @import { Picture } from "./picture.js" */
/** @import { Sound, Span, State } from "./types.js" */

const FIRST_SPAN_SECONDS = 30;
const SHORTEST_SPAN_SECONDS = 0.25;
const WATCH_MS = 1000; // between looks for corrections that were made elsewhere

export class Editor extends EventTarget {
  start = 0;
  cursor = 0;
  /** @type {Span | null} */
  selection = null;
  /** @type {{ kind: "beat" | "slice", from: number, to: number } | null} */
  dragged = null;
  looping = false;
  clicking = true;
  clickLevel = 0.4;
  message = { text: "", isError: false };
  waitingRequests = 0;
  /** @type {Promise<unknown>} */
  #lastRequest = Promise.resolve();

  /**
   * @param {State} state
   * @param {Picture} picture
   * @param {Sound} sound
   * @param {string | null} path The take's address on the server; null on a page that stands alone.
   */
  constructor(state, picture, sound, path) {
    super();
    this.state = state;
    this.picture = picture;
    this.path = path;
    this.span = Math.min(state.duration, FIRST_SPAN_SECONDS);
    this.tapping = new Tapping((taps) => this.correct("tap", taps));
    this.player = new Player(sound, () => ({
      duration: this.state.duration,
      loop: this.looping ? (this.selection ?? { start: 0, end: this.state.duration }) : null,
      grid: this.state,
      // A wrong click would pull the hand along with it.
      clickLevel: this.clicking && !this.tapping.taps.length ? this.clickLevel : 0,
    }));
    if (path) this.#watch();
  }

  changed() {
    this.dispatchEvent(new Event("change"));
  }

  /**
   * @param {string} text
   * @param {boolean} isError
   */
  say(text, isError = false) {
    this.message = { text, isError };
    this.changed();
  }

  /**
   * Scrolls and zooms.
   * @param {number} start
   * @param {number} span
   */
  look(start, span = this.span) {
    this.span = this.#allowedSpan(span);
    this.start = clamp(start, 0, this.state.duration - this.span);
    this.changed();
  }

  /**
   * @param {number} factor Under 1 zooms in.
   * @param {number} around The time that keeps its place.
   */
  zoom(factor, around = clamp(this.cursor, this.start, this.start + this.span)) {
    const span = this.#allowedSpan(this.span * factor);
    this.look(around - ((around - this.start) * span) / this.span, span);
  }

  /**
   * Puts the cursor here, in sight.
   * @param {number} seconds
   */
  seek(seconds) {
    this.tapping.finish();
    this.cursor = clamp(seconds, 0, this.state.duration);
    if (this.player.playing) this.play();
    this.look(this.isInSight(this.cursor) ? this.start : this.cursor - this.span / 4);
  }

  /** @param {number} seconds */
  isInSight(seconds) {
    return seconds >= this.start && seconds <= this.start + this.span;
  }

  async play() {
    const { looping, selection, cursor } = this;
    if (looping && selection && (cursor < selection.start || cursor >= selection.end))
      this.cursor = selection.start;
    if (this.cursor >= this.state.duration) this.cursor = 0;
    const ended = this.player.play(this.cursor);
    this.changed();
    try {
      if (!(await ended)) return;
      this.pause();
      this.cursor = this.state.duration;
    } catch (error) {
      this.pause();
      this.say(messageOf(error), true);
    }
  }

  pause() {
    if (this.player.playing) this.cursor = this.player.heardAt(performance.now()).seconds;
    this.player.stop();
    this.tapping.finish();
    this.changed();
  }

  /**
   * @param {number} moment Of the key press, on `performance.now()`.
   * @param {boolean} isBarLine
   */
  tap(moment, isBarLine) {
    if (!this.player.playing) return this.say("Press Space to play, and then tap along.");
    this.tapping.add(this.player.heardAt(moment), isBarLine);
    this.say("");
  }

  /**
   * Asks the server for a correction. It is saved by the time that it is drawn.
   * @param {string} name
   * @param {object} details
   */
  correct(name, details = {}) {
    return this.request("corrections", { name, arguments: details });
  }

  /**
   * Sends requests one after the other, so that they arrive in order. Each answer is the new state.
   * @param {string} what
   * @param {object} body
   */
  request(what, body) {
    this.waitingRequests++;
    this.dispatchEvent(new Event("asking"));
    this.#lastRequest = this.#lastRequest
      .then(async () => {
        this.state = await post(`${this.path}/${what}`, body);
        return this.state.messages?.join(" ") ?? "";
      })
      .then(
        (text) => this.#answered(text, false),
        (error) => this.#answered(messageOf(error), true),
      );
    return this.#lastRequest;
  }

  /** Resolves once every correction so far has been answered, and any taps too. */
  settled() {
    this.tapping.finish();
    return this.#lastRequest;
  }

  /** Sends taps that are still in hand, in a way that outlives the tab. */
  leave() {
    const { onDone } = this.tapping;
    this.tapping.onDone = (taps) => post(`${this.path}/corrections`, { name: "tap", arguments: taps }, true);
    this.pause();
    this.tapping.onDone = onDone;
  }

  /**
   * @param {string} text
   * @param {boolean} isError
   */
  #answered(text, isError) {
    this.waitingRequests--;
    this.say(text, isError);
  }

  /** @param {number} span */
  #allowedSpan(span) {
    return Math.min(Math.max(span, SHORTEST_SPAN_SECONDS), this.state.duration);
  }

  /** Shows what another tab or a command has corrected. */
  async #watch() {
    try {
      const known = this.state;
      if ((await get(`${this.path}/revision`)).revision !== known.revision) {
        const state = await get(`${this.path}/state`);
        if (this.state === known && !this.waitingRequests) this.state = state;
        this.changed();
      }
      setTimeout(() => this.#watch(), WATCH_MS);
    } catch {
      this.say("The server has stopped. Your corrections are saved. Run dawsync open again to go on.", true);
    }
  }
}
