// A page from `dawsync view` carries its take inside it.

import { Picture } from "./picture.js";

/** @import { Sound, State } from "./types.js" */

/** @param {string} base64 */
function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/**
 * @param {string} json
 * @returns {{ state: State, picture: Picture, sound: Sound, file: string | null }}
 */
export function embeddedTake(json) {
  const data = JSON.parse(json);
  const decoded = new OfflineAudioContext(1, 1, data.rate).decodeAudioData(bytesOf(data.sound).buffer);
  /** @type {Sound["read"]} */
  async function read(first, frames) {
    const buffer = await decoded.catch(() => {
      throw new Error("This browser cannot play Ogg Vorbis; try Firefox or Chrome.");
    });
    const samples = new Float32Array(frames);
    buffer.copyFromChannel(samples, 0, first);
    return [samples];
  }
  const picture = new Picture(data.layout, bytesOf(data.picture));
  return { state: data.state, picture, sound: { rate: data.rate, read }, file: data.file };
}
