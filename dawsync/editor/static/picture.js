// The audio's peaks and spectrogram, at any zoom. A pixel costs the same however long the recording is.

/** @import { Layout } from "./types.js" */

const COARSER = 8; // values that make one of the next level
const FEWEST = 1024; // values in the coarsest level
const COLUMNS_A_PIXEL = 4; // of the spectrogram that are looked at, at the most

export class Picture {
  /**
   * @param {Layout} layout
   * @param {Uint8Array} bytes
   */
  constructor(layout, bytes) {
    this.layout = layout;
    this.spectrogram = bytes.subarray(layout.peakCount);
    const peaks = bytes.subarray(0, layout.peakCount);
    let level = { rate: layout.peakRate, highest: peaks, mean: peaks };
    this.levels = [level];
    while (level.highest.length > FEWEST) {
      const length = Math.ceil(level.highest.length / COARSER);
      const next = {
        rate: level.rate / COARSER,
        highest: new Uint8Array(length),
        mean: new Uint8Array(length),
      };
      for (let i = 0; i < length; i++) {
        [next.highest[i], next.mean[i]] = measure(level, i * COARSER, (i + 1) * COARSER);
      }
      level = next;
      this.levels.push(level);
    }
  }

  /**
   * The highest and the mean peak between two times, from 0 to 1.
   * @param {number} start
   * @param {number} end
   */
  peaks(start, end) {
    const level = this.levels.findLast(({ rate }) => rate * (end - start) >= 2) ?? this.levels[0];
    const first = Math.floor(start * level.rate);
    return measure(level, first, Math.max(Math.floor(end * level.rate), first + 1)).map(
      (value) => value / 255,
    );
  }

  /**
   * One pixel for each band, with the low ones at the bottom.
   * @param {number} start
   * @param {number} span
   * @param {number} width
   * @param {Uint32Array} palette A colour for each level.
   */
  spectrum(start, span, width, palette) {
    const { bands, columnRate } = this.layout;
    const image = new ImageData(width, bands);
    const pixels = new Uint32Array(image.data.buffer);
    const perPixel = (span / width) * columnRate;
    const looks = Math.min(Math.ceil(perPixel), COLUMNS_A_PIXEL);
    const { spectrogram } = this;
    const lastColumn = spectrogram.length / bands - 1;
    const sums = new Uint16Array(bands);
    for (let x = 0; x < width; x++) {
      sums.fill(0);
      for (let look = 0; look < looks; look++) {
        const column = Math.min(Math.round(start * columnRate + (x + look / looks) * perPixel), lastColumn);
        for (let band = 0; band < bands; band++) sums[band] += spectrogram[column * bands + band];
      }
      for (let band = 0; band < bands; band++) {
        pixels[(bands - 1 - band) * width + x] = palette[Math.floor(sums[band] / looks)];
      }
    }
    return image;
  }
}

/**
 * @param {{ highest: Uint8Array, mean: Uint8Array }} level
 * @param {number} first
 * @param {number} stop
 */
function measure(level, first, stop) {
  let highest = 0;
  let sum = 0;
  for (let i = first; i < Math.min(stop, level.highest.length); i++) {
    highest = Math.max(highest, level.highest[i]);
    sum += level.mean[i];
  }
  return [highest, Math.round(sum / (stop - first))];
}
