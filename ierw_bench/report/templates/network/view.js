// The drawing on the screen, which mouse, touch and keys can move and zoom.

class View {
  size = { width: 0, height: 0 };

  // `onPoint(circle, x, y)` and `onChoose(circle)` are given undefined where there is no circle.
  constructor(canvas, onPoint, onChoose) {
    Object.assign(this, { canvas, onPoint, onChoose });
    this.#followPointers();
    this.#followKeys();
    new ResizeObserver(() => this.#redraw()).observe(canvas);
  }

  show(scene) {
    this.#measure();
    if (scene.layout !== this.scene?.layout) this.camera = new Camera(scene, this.size);
    this.scene = scene;
    this.#redraw();
  }

  // `change` is given the camera.
  move(change) {
    change(this.camera);
    this.#redraw();
  }

  #measure() {
    Object.assign(this.size, { width: this.canvas.clientWidth, height: this.canvas.clientHeight });
  }

  #redraw() {
    if (!this.scene) return;
    this.#point();
    // Until the reader has zoomed in, a finger or a wheel still scrolls the page.
    this.canvas.style.touchAction = this.camera.zoom > 1 ? "none" : "pan-y";
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      clearTimeout(this.rest);
      const isQuick = this.scene.lines.length <= MOST_MOVING_LINES;
      this.#paint(isQuick);
      if (!isQuick) this.rest = setTimeout(() => this.#paint(true), 120);
    });
  }

  #paint(withLines) {
    this.#measure();
    paintScene(new CanvasPen(this.canvas, this.size, devicePixelRatio), this.scene, this.camera, {
      withLines,
    });
  }

  // Of those within `reach` pixels, a lit one goes before a faded one.
  #circleAt(x, y, reach) {
    const near = this.scene.circles.flatMap((circle) => {
      const [left, top, radius] = this.camera.place(circle);
      const gap = Math.hypot(left - x, top - y) - radius;
      return gap <= reach ? [{ circle, gap }] : [];
    });
    return near.sort((a, b) => b.circle.lit - a.circle.lit || a.gap - b.gap)[0]?.circle;
  }

  #point(circle, x, y) {
    this.canvas.style.cursor = circle ? "pointer" : "";
    this.onPoint(circle, x, y);
  }

  #followPointers() {
    const { canvas } = this;
    const held = new Map();
    let travelled = 0;
    canvas.onpointerdown = (event) => {
      travelled = held.size ? Infinity : 0; // A second finger is never a click.
      held.set(event.pointerId, [event.offsetX, event.offsetY]);
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!held.has(pointerId)) return this.#point(this.#circleAt(x, y, 5), x, y);
      const [oldX, oldY] = held.get(pointerId);
      const other = [...held].find(([id]) => id !== pointerId)?.[1];
      held.set(pointerId, [x, y]);
      travelled += Math.hypot(x - oldX, y - oldY);
      this.move((camera) => camera.panBy((x - oldX) / held.size, (y - oldY) / held.size));
      if (!other) return;
      const spread = Math.hypot(x - other[0], y - other[1]) / Math.hypot(oldX - other[0], oldY - other[1]);
      if (Number.isFinite(spread))
        this.move((camera) => camera.zoomBy(spread, (x + other[0]) / 2, (y + other[1]) / 2));
    };
    canvas.onpointerup = (event) => {
      const reach = event.pointerType === "touch" ? 14 : 5;
      const clicked = held.delete(event.pointerId) && travelled < reach;
      if (clicked) this.onChoose(this.#circleAt(event.offsetX, event.offsetY, reach));
    };
    canvas.onpointercancel = (event) => held.delete(event.pointerId);
    canvas.onpointerleave = () => this.#point();
    canvas.onwheel = (event) => {
      if (this.camera.zoom === 1 && event.deltaY > 0 && !event.ctrlKey) return;
      event.preventDefault();
      // A pinch on a touchpad comes as small steps with the control key, and some wheels count lines.
      const step = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
      this.move((camera) => camera.zoomBy(Math.exp(-step / 400), event.offsetX, event.offsetY));
    };
  }

  #followKeys() {
    const pans = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
    const zooms = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };
    this.canvas.onkeydown = (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in pans) this.move((camera) => camera.panBy(...pans[event.key]));
      else if (event.key in zooms) this.move((camera) => camera.zoomBy(zooms[event.key]));
      else return;
      event.preventDefault();
    };
  }
}
