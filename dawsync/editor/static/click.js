// The click is mixed into the music's own samples, so it can never lag or lead them.

import { firstFrom } from "./search.js";

const CLICK_SECONDS = 0.04;
const DECAY = 6; // over that time, as an exponent
const DOWNBEAT = { hz: 2000, level: 1 };
const BEAT = { hz: 1250, level: 0.7 };

/**
 * Adds the clicks that sound in a block which starts at frame `first`.
 * @param {Float32Array[]} channels
 * @param {number} first
 * @param {number} rate
 * @param {{ beats: number[], positions: number[] }} grid
 * @param {number} level
 */
export function addClicks(channels, first, rate, { beats, positions }, level) {
  const frames = channels[0].length;
  const length = Math.round(CLICK_SECONDS * rate);
  const stop = firstFrom(beats, (first + frames) / rate);
  for (let beat = firstFrom(beats, (first - length) / rate); beat < stop; beat++) {
    const tone = positions[beat] === 1 ? DOWNBEAT : BEAT;
    const offset = Math.round(beats[beat] * rate) - first;
    for (let i = Math.max(-offset, 0); i < Math.min(length, frames - offset); i++) {
      const sample = Math.cos((2 * Math.PI * tone.hz * i) / rate) * Math.exp((-DECAY * i) / length);
      for (const channel of channels) channel[offset + i] += level * tone.level * sample;
    }
  }
}
