// A camera that orbits a target, and the gestures that move it.

class Camera {
  /** The cotangent of half the vertical field of view. */
  static FOCAL = 3;

  constructor(canvas, sceneSize, onMove) {
    Object.assign(this, { canvas, sceneSize, onMove, target: [0, 0, 0], distance: sceneSize, yaw: -1, pitch: 0.45 });
    this.setUp("Z");
  }

  /** Sets the axis that points up, such as "-Y". */
  setUp(name) {
    const k = "XYZ".indexOf(name.at(-1));
    const unit = (index) => [0, 1, 2].map((i) => Number(i === index % 3));
    this.zenith = mul(unit(k), name.length > 1 ? -1 : 1);
    this.east = unit(k + 1);
    this.north = cross(this.zenith, this.east);
  }

  yawOf(direction) {
    return Math.atan2(dot(direction, this.north), dot(direction, this.east));
  }

  /** The screen's right and up, and the direction to the eye. */
  get axes() {
    const level = add(mul(this.east, Math.cos(this.yaw)), mul(this.north, Math.sin(this.yaw)));
    const back = add(mul(level, Math.cos(this.pitch)), mul(this.zenith, Math.sin(this.pitch)));
    const right = cross(this.zenith, level);
    return [right, cross(back, right), back];
  }

  get eye() {
    return add(this.target, mul(this.axes[2], this.distance));
  }

  /** The near and far limits of what is drawn. */
  get depths() {
    return [this.distance / 50, 4 * (this.distance + norm(this.target) + this.sceneSize)];
  }

  /** The vector in the screen's plane that spans these pixels at `depth`. */
  span(dx, dy, depth) {
    const [right, up] = this.axes;
    return mul(sub(mul(right, dx), mul(up, dy)), (2 * depth) / (Camera.FOCAL * this.canvas.clientHeight));
  }

  /** What is at a pixel of the canvas and at `depth`. */
  unproject(x, y, depth) {
    const aside = this.span(x - this.canvas.clientWidth / 2, y - this.canvas.clientHeight / 2, depth);
    return add(add(this.target, mul(this.axes[2], this.distance - depth)), aside);
  }

  /** The target and distance at which `points` fill `shares` of the view's width and height, from the present direction. */
  framing(points, shares) {
    const axes = this.axes;
    const { center, radius } = ballAround(points);
    const local = points.map((point) => axes.map((axis) => dot(sub(point, center), axis)));
    const aspect = this.canvas.clientWidth / Math.max(this.canvas.clientHeight, 1);
    // On each axis of the screen, the two sides of the view's pyramid close in until they touch a point.
    const [across, along] = [aspect, 1].map((width, k) => {
      const slope = (shares[k] * width) / Camera.FOCAL;
      const [high, low] = [1, -1].map((side) => quantile(local.map((p) => side * p[k] + slope * p[2]), 1) ?? radius);
      return { shift: (high - low) / 2, distance: (high + low) / 2 / slope };
    });
    const target = add(center, add(mul(axes[0], across.shift), mul(axes[1], along.shift)));
    return { target, distance: Math.max(across.distance, along.distance, radius) };
  }

  flyTo({ target, distance }, seconds = 0.35) {
    const from = { target: this.target, distance: this.distance, time: performance.now() };
    const instant = !seconds || matchMedia("(prefers-reduced-motion)").matches;
    const step = () => {
      const t = instant ? 1 : Math.min((performance.now() - from.time) / (1000 * seconds), 1);
      const eased = t * t * (3 - 2 * t);
      this.target = add(from.target, mul(sub(target, from.target), eased));
      this.distance = from.distance + (distance - from.distance) * eased;
      this.onMove();
      if (t < 1) this.flight = requestAnimationFrame(step);
    };
    cancelAnimationFrame(this.flight);
    step();
  }

  zoom(factor, x, y) {
    const distance = Math.min(Math.max(this.distance * factor, this.sceneSize * 1e-6), this.sceneSize * 1e3);
    const anchor = this.unproject(x, y, this.distance);
    this.flyTo({ target: add(anchor, mul(sub(this.target, anchor), distance / this.distance)), distance }, 0);
  }

  pan(dx, dy) {
    this.flyTo({ target: sub(this.target, this.span(dx, dy, this.distance)), distance: this.distance }, 0);
  }

  orbit(dx, dy) {
    this.yaw -= dx / 180;
    this.pitch = Math.min(Math.max(this.pitch + dy / 180, -Math.PI / 2), Math.PI / 2);
    this.onMove();
  }

  /** Listens to mouse and fingers, and calls `onClick(x, y)` for a press that did not move. */
  listen(onClick) {
    const pointers = new Map();
    let travel = 0;
    const on = (type, handler) => this.canvas.addEventListener(type, handler, { passive: false });
    on("contextmenu", (event) => event.preventDefault());
    on("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY, 0]);
      travel = pointers.size > 1 || event.button ? Infinity : 0;
    });
    on("pointermove", (event) => {
      const last = pointers.get(event.pointerId);
      if (!last) return;
      const now = [event.offsetX, event.offsetY, 0];
      const [dx, dy] = sub(now, last);
      const other = [...pointers.values()].find((place) => place !== last);
      pointers.set(event.pointerId, now);
      travel += Math.hypot(dx, dy);
      if (other) {
        this.pan(dx / 2, dy / 2);
        this.zoom((norm(sub(last, other)) + 1) / (norm(sub(now, other)) + 1), ...mul(add(now, other), 0.5));
      } else if (event.buttons > 1 || event.shiftKey) this.pan(dx, dy);
      else this.orbit(dx, dy);
    });
    on("pointerup", (event) => pointers.delete(event.pointerId) && travel < 5 && onClick(event.offsetX, event.offsetY));
    on("pointercancel", (event) => pointers.delete(event.pointerId));
    on("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(event.deltaY * (event.deltaMode ? 0.04 : 0.0015)), event.offsetX, event.offsetY);
    });
  }
}
