// Finding things by time, in lists that are in order.

/** @import { State } from "./types.js" */

const AT_THE_LINE = 0.03; // seconds: a cursor on an early hit is still in that bar

/**
 * The index of the first item at or after `time`.
 * @template T
 * @param {T[]} items
 * @param {number} time
 * @param {(item: T) => number} timeOf
 */
export function firstFrom(items, time, timeOf = Number) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The one of `times` nearest `time`, if any is within `reach`.
 * @param {number[]} times
 * @param {number} time
 * @param {number} reach
 */
export function nearest(times, time, reach = Infinity) {
  const index = firstFrom(times, time);
  const near = times.slice(Math.max(index - 1, 0), index + 1).filter((t) => Math.abs(t - time) <= reach);
  return near.sort((a, b) => Math.abs(a - time) - Math.abs(b - time)).at(0);
}

/**
 * The index of the bar that holds `time`, or -1 before the first.
 * @param {State} state
 * @param {number} time
 */
export const barAt = (state, time) => firstFrom(state.bars, time + AT_THE_LINE, (bar) => bar.start) - 1;

/**
 * The index of the last beat at or before `time`, or -1 before the first.
 * @param {State} state
 * @param {number} time
 */
export const beatAt = (state, time) => firstFrom(state.beats, time + AT_THE_LINE) - 1;

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
