// Talks to `dawsync open`. Addresses are relative to the page's own, which holds the token.

/** @import { Sound } from "./types.js" */

const PIECE_FRAMES = 1 << 17; // about three seconds
const MOST_PIECES = 64;
const FULL_SCALE = 32768;
const GONE = "The server has stopped, so this was not done. All before it is saved. Run dawsync open again.";

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function request(path, options) {
  const response = await fetch(path, options).catch(() => Promise.reject(new Error(GONE)));
  if (response.status === 422) throw new Error((await response.json()).error);
  if (!response.ok) throw new Error(`The server could not do that (${response.status}).`);
  return response;
}

/** @param {string} path */
export const get = async (path) => (await request(path)).json();

/** @param {string} path */
export const getBytes = async (path) => (await request(path)).arrayBuffer();

/**
 * @param {string} path
 * @param {object} body
 * @param {boolean} keepalive Go on even if the tab is closing.
 */
export async function post(path, body, keepalive = false) {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(body), keepalive })).json();
}

/**
 * A take's audio, fetched in pieces as it is played.
 * @param {string} path
 * @param {{ rate: number, channels: number }} format
 * @returns {Sound}
 */
export function streamedSound(path, { rate, channels }) {
  /** @type {Map<number, Promise<Int16Array>>} */
  const pieces = new Map();

  /** @param {number} index */
  function piece(index) {
    const found =
      pieces.get(index) ??
      getBytes(`${path}?first=${index * PIECE_FRAMES}&frames=${PIECE_FRAMES}`).then(
        (bytes) => new Int16Array(bytes),
      );
    found.catch(() => pieces.delete(index));
    pieces.delete(index); // so that the order is that of last use
    pieces.set(index, found);
    if (pieces.size > MOST_PIECES) pieces.delete([...pieces.keys()][0]);
    return found;
  }

  return {
    rate,
    async read(first, frames) {
      const out = Array.from({ length: channels }, () => new Float32Array(frames));
      for (let done = 0; done < frames; ) {
        const index = Math.floor((first + done) / PIECE_FRAMES);
        const offset = (first + done) % PIECE_FRAMES;
        const count = Math.min(frames - done, PIECE_FRAMES - offset);
        const samples = await piece(index);
        piece(index + 1);
        out.forEach((channel, c) => {
          for (let i = 0; i < count; i++)
            channel[done + i] = (samples[(offset + i) * channels + c] ?? 0) / FULL_SCALE;
        });
        done += count;
      }
      return out;
    },
  };
}
