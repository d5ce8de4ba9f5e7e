"use strict";

const MARGIN_DOTS = 10;
const ZOOM_STEP = 1.5;
const WHEEL_DOTS_TO_DOUBLE = 300;
const ARROW_DOTS = 60;
const LONGEST_SCALE_DOTS = 100;
const CLOSEST = 1 / 60; // map pixels to a dot

/**
 * The map of every page, with zoom and pan by mouse, touch and keys, a scale bar, and the
 * coordinates under the pointer. `frame` has the map's `resolution` and its `origin`
 * [x, y, yaw]; a grid of squares also has a `unit`, and may have its y run `down`.
 */
class MapView extends Drawing {
  #own = null; // {centre, dot} once the user has moved the view
  #pointers = new Map();
  #paint = () => {};
  #focus = null;

  constructor(image, frame) {
    super(byId("scene"));
    Object.assign(this, { image, frame });
  }

  /** The floors of a building take turns on the page's one canvas. */
  takeMap() {
    this.canvas.view = this;
    this.#listen();
  }

  /** Draws all of it on another `canvas`, and returns the scale there. */
  drawOn(canvas, size, ratio) {
    const own = { canvas: this.canvas, pen: this.pen };
    Object.assign(this, { canvas, pen: canvas.getContext("2d") });
    this.#paintAt(size, this.#fitted(undefined, size), ratio);
    Object.assign(this, own);
    const scale = this.#scale();
    this.#render();
    return scale;
  }

  /** Draws the map, and `paint` over it. Until moved, the view fits `focus` [x, y, width, height]. */
  show(paint, focus = null) {
    this.#paint = paint;
    this.#focus = focus;
    this.#render();
  }

  fit() {
    this.#own = null;
    this.#render();
  }

  /** Brings a point to the middle, with at most so many metres in sight. */
  lookAt(centre, metres = 8) {
    this.#own = { centre, dot: Math.min(this.dot, this.pixels(metres) / Math.min(...this.size)) };
    this.#render();
    this.canvas.scrollIntoView({ block: "nearest" });
  }

  /** So many metres in map pixels, but no less than `leastDots`. */
  pixels(metres, leastDots = 0) {
    return Math.max(metres / this.frame.resolution, leastDots * this.dot);
  }

  /** The part of the map within so many metres of the points. */
  around(points, metres) {
    const margin = metres / this.frame.resolution;
    const [[left, right], [bottom, top]] = [this.image.width, this.image.height].map((most, axis) => {
      const values = points.map((point) => point[axis]);
      return [Math.max(0, Math.min(...values) - margin), Math.min(most, Math.max(...values) + margin)];
    });
    return [left, bottom, right - left, top - bottom];
  }

  get #room() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  #fitted([x, y, across, up] = [0, 0, this.image.width, this.image.height], size = this.#room) {
    const [width, height] = size.map((dots) => Math.max(1, dots - 2 * MARGIN_DOTS));
    return { centre: [x + across / 2, y + up / 2], dot: Math.max(across / width, up / height) };
  }

  #render() {
    if (this.canvas.view !== this || !this.canvas.clientWidth) return;
    this.#paintAt(this.#room, this.#own ?? this.#fitted(this.#focus ?? undefined));
    const { length, dots } = this.#scale();
    byId("scale").style.width = `${dots}px`;
    say("scale", length);
  }

  #paintAt(size, { centre, dot }, ratio) {
    this.begin(size, centre, dot, ratio);
    this.pen.drawImage(this.image, 0, 0);
    this.#paint();
  }

  #scale() {
    const perDot = this.dot * this.frame.resolution;
    const longest = LONGEST_SCALE_DOTS * perDot;
    const decade = 10 ** Math.floor(Math.log10(longest));
    const length = decade * ([5, 2].find((times) => times * decade <= longest) ?? 1);
    return { length: `${Number(length.toPrecision(1))} ${this.frame.unit ?? "m"}`, dots: length / perDot };
  }

  /** Dots from the middle of the canvas to a pointer, with y upward. */
  #offset({ clientX, clientY }) {
    const { left, top, width, height } = this.canvas.getBoundingClientRect();
    return [clientX - left - width / 2, top + height / 2 - clientY];
  }

  #showCoordinates(offset) {
    const { resolution, origin: [x0, y0, yaw], down } = this.frame;
    const [u, v] = offset.map((dots, axis) => (this.centre[axis] + dots * this.dot) * resolution);
    const [x, y] = [x0 + u * Math.cos(yaw) - v * Math.sin(yaw), y0 + u * Math.sin(yaw) + v * Math.cos(yaw)];
    say("pointer", `x ${x.toFixed(2)}, y ${(down ? -y : y).toFixed(2)}`);
  }

  /** Moves what is at the offset `from` to `to`, and magnifies about it. The map stays in sight. */
  #move(from, to, magnification = 1) {
    const within = (value, least, most) => Math.min(Math.max(value, least), most);
    const dot = within(this.dot / magnification, Math.min(CLOSEST, this.dot), 2 * this.#fitted().dot);
    const centre = [this.image.width, this.image.height].map((most, axis) =>
      within(this.centre[axis] + from[axis] * this.dot - to[axis] * dot, 0, most),
    );
    this.#own = { centre, dot };
    this.#render();
  }

  /** One finger pans, and two also zoom. */
  #drag(id, offset) {
    const grip = () => {
      const [a, b = a] = this.#pointers.values();
      return [[(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], Math.hypot(a[0] - b[0], a[1] - b[1]) || 1];
    };
    const [from, before] = grip();
    this.#pointers.set(id, offset);
    const [to, after] = grip();
    this.#move(from, to, after / before);
  }

  #listen() {
    const { canvas } = this;
    const zoom = (magnification, about = [0, 0]) => this.#move(about, about, magnification);
    const pan = (x, y) => this.#move([x * ARROW_DOTS, y * ARROW_DOTS], [0, 0]);
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, this.#offset(event));
      this.#showCoordinates(this.#offset(event));
    };
    canvas.onpointermove = (event) => {
      if (this.#pointers.has(event.pointerId)) this.#drag(event.pointerId, this.#offset(event));
      this.#showCoordinates(this.#offset(event));
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#pointers.delete(event.pointerId);
    canvas.ondblclick = (event) => zoom(ZOOM_STEP, this.#offset(event));
    canvas.onwheel = (event) => {
      event.preventDefault();
      zoom(2 ** (-event.deltaY / WHEEL_DOTS_TO_DOUBLE), this.#offset(event));
    };
    const keys = {
      "+": (byId("zoom-in").onclick = () => zoom(ZOOM_STEP)),
      "-": (byId("zoom-out").onclick = () => zoom(1 / ZOOM_STEP)),
      0: (byId("fit").onclick = () => this.fit()),
      ArrowLeft: () => pan(-1, 0),
      ArrowRight: () => pan(1, 0),
      ArrowUp: () => pan(0, 1),
      ArrowDown: () => pan(0, -1),
    };
    canvas.onkeydown = (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    };
    canvas.observer?.disconnect();
    canvas.observer = new ResizeObserver(() => this.#render());
    canvas.observer.observe(canvas);
  }
}
