// Gathers one run of taps, and hands it over when the user stops.

const FEWEST_TAPS = 4;
const SHORTEST_WAIT_SECONDS = 3; // long enough for a fermata
const FIRST_WAIT_SECONDS = 6; // after a first tap, the next may be a slow bar away
const WAIT_GAPS = 2.5; // long enough for a missed bar line

export class Tapping {
  /** @type {{ seconds: number, isBarLine: boolean }[]} */
  taps = [];
  #turn = 0;
  #timer = 0;
  #followsWholePass = false;

  /** @param {(taps: { times: number[], downbeats: number[] | null }) => void} onDone */
  constructor(onDone) {
    this.onDone = onDone;
  }

  /**
   * @param {{ seconds: number, turn: number }} heard
   * @param {boolean} isBarLine
   */
  add({ seconds, turn }, isBarLine) {
    if (turn !== this.#turn) {
      // The loop has gone round. A few taps on either side of a whole pass are the hand running on.
      const wasWhole = this.taps.length >= FEWEST_TAPS;
      if (wasWhole) this.finish();
      else this.taps = [];
      this.#followsWholePass ||= wasWhole;
    }
    this.#turn = turn;
    this.taps.push({ seconds, isBarLine });
    const usual = this.usualGap;
    const wait = usual ? Math.max(WAIT_GAPS * usual, SHORTEST_WAIT_SECONDS) : FIRST_WAIT_SECONDS;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.finish(), 1000 * wait);
  }

  /** The median time between taps, or 0 before the second. */
  get usualGap() {
    const gaps = this.taps.slice(1).map((tap, i) => tap.seconds - this.taps[i].seconds);
    return gaps.sort((a, b) => a - b)[gaps.length >> 1] ?? 0;
  }

  finish() {
    const times = this.taps.map((tap) => tap.seconds);
    const downbeats = this.taps.filter((tap) => tap.isBarLine).map((tap) => tap.seconds);
    const fewest = this.#followsWholePass ? FEWEST_TAPS : 1; // the server explains too few
    this.cancel();
    if (times.length >= fewest) this.onDone({ times, downbeats: downbeats.length ? downbeats : null });
  }

  cancel() {
    clearTimeout(this.#timer);
    this.taps = [];
    this.#followsWholePass = false;
  }
}
