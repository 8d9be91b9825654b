// A canvas that is measured in seconds across, and the colours that everything is drawn in.

export const COLOURS = {
  lane: "#12151b",
  strip: "#1b2029",
  rule: "#2a313d",
  text: "#8d97a8",
  waveEdge: "#2f6fb0",
  waveBody: "#6db4f5",
  bar: "#f4f6fa",
  barLine: "#f4f6fabb",
  beat: "#ffffff42",
  tempo: "#56d6a0",
  tempoFill: "#56d6a01c",
  unsure: "#f5a742",
  unsureShade: "#f5a7421f",
  slice: "#f07fd0",
  selection: "#6db4f52b",
  selectionEdge: "#6db4f5",
  tap: "#ffd84d",
  shade: "#0b0d11b0",
};

/** @typedef {{ top: number, bottom: number }} Lane */

export class Surface {
  /**
   * Clears the canvas.
   * @param {HTMLCanvasElement} canvas
   * @param {number} start
   * @param {number} span
   * @param {{ clientWidth: number, clientHeight: number }} size For a canvas that is not on the page.
   */
  constructor(canvas, start, span, size = canvas) {
    this.start = start;
    this.span = span;
    this.end = start + span;
    this.width = Math.max(size.clientWidth, 1);
    this.height = Math.max(size.clientHeight, 1);
    canvas.width = Math.round(this.width * devicePixelRatio);
    canvas.height = Math.round(this.height * devicePixelRatio);
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "11px system-ui, sans-serif";
  }

  /**
   * Lays `layer` over the surface. It is drawn again only if what it shows, or the size, has changed.
   * @param {HTMLCanvasElement} layer
   * @param {string} shows
   * @param {(surface: Surface) => void} draw
   */
  paste(layer, shows, draw) {
    const { width, height } = this;
    const content = `${shows} ${width} ${height} ${devicePixelRatio}`;
    if (layer.dataset.content !== content) {
      draw(new Surface(layer, this.start, this.span, { clientWidth: width, clientHeight: height }));
      layer.dataset.content = content;
    }
    this.pen.drawImage(layer, 0, 0, width, height);
  }

  /** @param {number} seconds */
  x(seconds) {
    return ((seconds - this.start) / this.span) * this.width;
  }

  /** @param {number} x */
  seconds(x) {
    return this.start + (x / this.width) * this.span;
  }

  /**
   * @param {string} colour
   * @param {[x: number, y: number, width: number, height: number]} where
   */
  box(colour, ...where) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(...where);
  }

  /**
   * A stretch of time, at least a pixel wide.
   * @param {string} colour
   * @param {{ start: number, end: number }} span
   * @param {Lane} lane
   */
  stretch(colour, { start, end }, { top, bottom }) {
    const left = Math.round(this.x(Math.max(start, this.start)));
    const right = Math.round(this.x(Math.min(end, this.end)));
    if (end >= this.start && start <= this.end)
      this.box(colour, left, top, Math.max(right - left, 1), bottom - top);
  }

  /**
   * @param {string} colour
   * @param {number} seconds
   * @param {Lane} lane
   */
  line(colour, seconds, { top, bottom }) {
    this.box(colour, Math.round(this.x(seconds)), top, 1, bottom - top);
  }

  /**
   * @param {string} colour
   * @param {string} text
   * @param {number} x
   * @param {number} y
   */
  text(colour, text, x, y) {
    this.pen.fillStyle = colour;
    this.pen.fillText(text, x, y);
  }

  /**
   * Text at the left edge, which stays readable over a drawing.
   * @param {string} text
   * @param {number} y
   * @param {string} colour
   */
  label(text, y, colour = COLOURS.text) {
    this.box(COLOURS.shade, 2, y - 11, this.pen.measureText(text).width + 8, 15);
    this.text(colour, text, 6, y);
  }
}
