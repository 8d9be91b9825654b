// The data that passes between the server and the page. Times are seconds from the first sample.

/**
 * @typedef {object} Summary
 * @property {number} duration
 * @property {number | null} bpm
 * @property {string | null} meter
 * @property {string | null} key
 * @property {number} confidence
 * @property {boolean} corrected
 */

/** @typedef {{ start: number, end: number }} Span */
/** @typedef {Span & { meter: string, unsure: boolean }} Bar */
/** @typedef {Span & { pitch: number, velocity: number, drum: string | null }} Note */

/**
 * @typedef {object} Details
 * @property {string} name
 * @property {number | null} runnerUp The next likeliest tempo.
 * @property {string | null} whyNoTempo
 * @property {string[]} doubts What may be wrong, in a few words each.
 * @property {number[]} beats
 * @property {number[]} positions Each beat's place in its bar, from 1.
 * @property {Bar[]} bars
 * @property {number[]} onsets
 * @property {number[]} slices
 * @property {Note[]} notes
 * @property {string[]} edits The corrections so far, in words.
 * @property {string} [revision] Changes when the corrections may have, as by another tab.
 * @property {boolean} [canUndo]
 * @property {boolean} [canRedo]
 * @property {string[]} [messages] What the last request found worth saying.
 */

/** @typedef {Summary & Details} State */

/**
 * @typedef {object} Row A line of the table of tracks.
 * @property {number} number
 * @property {string} name
 * @property {string} folder
 * @property {Summary | null} summary
 * @property {string | null} problem
 */

/** @typedef {{ ending: string, title: string, format: string, how: string, about: string }} MenuItem */
/** @typedef {{ programs: MenuItem[], others: MenuItem[] }} Menu */
/** @typedef {{ peakCount: number, peakRate: number, columnRate: number, bands: number }} Layout */

/**
 * @typedef {object} Sound
 * @property {number} rate
 * @property {(first: number, frames: number) => Promise<Float32Array[]>} read An array for each channel.
 */

export {};
