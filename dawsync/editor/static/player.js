// Plays the take in short blocks, end to end on the audio clock. So a loop has no gap, a correction
// is heard at once, and only a few seconds of audio are ever in memory.

import { addClicks } from "./click.js";

/** @import { Sound, Span } from "./types.js" */

const BLOCK_SECONDS = 0.1;
const AHEAD_SECONDS = 0.35; // kept ready; more would delay what a correction sounds like
const AHEAD_WHEN_HIDDEN_SECONDS = 2; // a hidden tab's timers are slow
const START_SECONDS = 0.05; // to get the first block to the sound card
const REMEMBERED_SECONDS = 3; // of blocks that have sounded, in which a tap may still be placed

/**
 * @typedef {object} Programme What is to be played. It is asked anew for each block.
 * @property {number} duration
 * @property {Span | null} loop
 * @property {{ beats: number[], positions: number[] }} grid
 * @property {number} clickLevel
 */

/**
 * @typedef {object} Block
 * @property {number} at When it sounds, on the audio clock.
 * @property {number} from Where it starts in the take, in seconds.
 * @property {number} seconds
 * @property {number} turn How often the loop had gone round.
 * @property {AudioBufferSourceNode} node
 */

export class Player {
  /** @type {AudioContext | undefined} */
  #context;
  /** @type {Block[] | null} The blocks of this run, or null when stopped. */
  #blocks = null;
  #from = 0;

  /**
   * @param {Sound} sound
   * @param {() => Programme} programme
   */
  constructor(sound, programme) {
    this.sound = sound;
    this.programme = programme;
  }

  get playing() {
    return this.#blocks !== null;
  }

  /**
   * Resolves when the take has ended (true), or `stop` was called (false).
   * @param {number} seconds
   */
  async play(seconds) {
    this.stop();
    const { rate } = this.sound;
    this.#context ??= new AudioContext({ sampleRate: rate });
    const context = this.#context;
    /** @type {Block[]} */
    const blocks = [];
    this.#blocks = blocks;
    this.#from = seconds;
    await context.resume();
    const next = { first: Math.round(seconds * rate), clockFrame: 0, turn: 0 };
    while (this.#blocks === blocks) {
      const ready = next.clockFrame / rate - context.currentTime;
      const wanted = document.hidden ? AHEAD_WHEN_HIDDEN_SECONDS : AHEAD_SECONDS;
      if (ready > wanted || !(await this.#queue(context, blocks, next))) {
        if (ready <= 0) return true;
        await new Promise((resolve) => setTimeout(resolve, (1000 * BLOCK_SECONDS) / 4));
      }
    }
    return false;
  }

  stop() {
    for (const { node } of this.#blocks ?? []) node.stop();
    this.#blocks = null;
  }

  /**
   * What came out of the speakers at a moment of `performance.now()`, such as that of a key press.
   * @param {number} moment
   */
  heardAt(moment) {
    const { contextTime = 0, performanceTime = 0 } = this.#context?.getOutputTimestamp() ?? {};
    const clock = performanceTime ? contextTime + (moment - performanceTime) / 1000 : 0;
    const block = this.#blocks?.findLast(({ at }) => at <= clock);
    if (!block) return { seconds: this.#from, turn: 0 };
    return { seconds: block.from + Math.min(clock - block.at, block.seconds), turn: block.turn };
  }

  /**
   * Queues one more block, and moves `next` on. Returns false at the end of the take.
   * @param {AudioContext} context
   * @param {Block[]} blocks
   * @param {{ first: number, clockFrame: number, turn: number }} next
   */
  async #queue(context, blocks, next) {
    const { rate } = this.sound;
    const { duration, loop, grid, clickLevel } = this.programme();
    const end = Math.round((loop?.end ?? duration) * rate);
    if (loop && next.first >= end) {
      next.first = Math.round(loop.start * rate);
      next.turn++;
    }
    const frames = Math.min(Math.round(BLOCK_SECONDS * rate), end - next.first);
    if (frames <= 0) return false;
    const channels = await this.sound.read(next.first, frames);
    if (this.#blocks !== blocks) return true;
    addClicks(channels, next.first, rate, grid, clickLevel);
    const buffer = new AudioBuffer({ length: frames, numberOfChannels: channels.length, sampleRate: rate });
    for (const [index, samples] of channels.entries()) buffer.getChannelData(index).set(samples);

    if (next.clockFrame / rate <= context.currentTime) {
      next.clockFrame = Math.ceil((context.currentTime + START_SECONDS) * rate);
    }
    const node = new AudioBufferSourceNode(context, { buffer });
    const at = next.clockFrame / rate;
    node.connect(context.destination);
    node.start(at);
    blocks.push({ at, from: next.first / rate, seconds: frames / rate, turn: next.turn, node });
    while (blocks[0].at < context.currentTime - REMEMBERED_SECONDS) blocks.shift();
    next.first += frames;
    next.clockFrame += frames;
    return true;
  }
}
