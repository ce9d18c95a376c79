// Which part of a scene is in sight, on the screen or in a figure. At a zoom of 1 all of it is.

const MARGIN = 24; // Pixels around what is framed.
const ROOM_FOR_NAMES = 0.24; // Of the width, at each side of a node's neighbours.
const LARGEST_DOT = 26; // Pixels to a unit of a node's radius. Zooming in further makes room for names instead.

class Camera {
  // `size` has the `width` and `height` in pixels, which may change.
  constructor(scene, size) {
    Object.assign(this, { size, ofNodes: scene.ofNodes, whole: boxAround(scene.circles) });
    this.sideShare = scene.circles.some((circle) => circle.outwards) ? ROOM_FOR_NAMES : 0;
    this.showAll();
  }

  get scale() {
    return this.zoom * this.#wholeScale;
  }
  get #wholeScale() {
    return this.#scaleToFit(this.whole, this.sideShare);
  }
  get #mostZoom() {
    return Math.max(4, 160 / this.#wholeScale);
  }

  // A circle's x, y and radius in pixels.
  place({ x, y, radius }) {
    const { scale, size } = this;
    const dotScale = this.ofNodes ? Math.min(scale, LARGEST_DOT) : scale;
    return [
      (x - this.x) * scale + size.width / 2,
      (y - this.y) * scale + size.height / 2,
      Math.max(1.3, radius * dotScale),
    ];
  }

  sees([x, y, radius]) {
    return x > -radius && y > -radius && x < this.size.width + radius && y < this.size.height + radius;
  }

  showAll() {
    this.#moveTo(this.whole.x, this.whole.y, 1);
  }

  // With room for their names and for some of their surroundings, so that the reader stays oriented.
  showCircles(circles) {
    const box = boxAround(circles);
    const share = this.ofNodes ? 0.92 : 0.3; // A community's disc has nothing in it to look at.
    const zoom = Math.min((share * this.#scaleToFit(box, 0.12)) / this.#wholeScale, this.#mostZoom / 3);
    if (zoom > 1.1) this.#moveTo(box.x, box.y, zoom);
    else this.showAll();
  }

  // At least what the other has in sight.
  follow(other) {
    if (other.zoom === 1) return this.showAll();
    const ratio = Math.min(this.size.width / other.size.width, this.size.height / other.size.height);
    this.#moveTo(other.x, other.y, (ratio * other.scale) / this.#wholeScale);
  }

  // The point at (x, y) in pixels stays where it is.
  zoomBy(factor, x = this.size.width / 2, y = this.size.height / 2) {
    const zoom = Math.max(1, Math.min(this.zoom * factor, this.#mostZoom));
    const shift = (1 - this.zoom / zoom) / this.scale;
    if (zoom === 1) this.showAll();
    else
      this.#moveTo(
        this.x + (x - this.size.width / 2) * shift,
        this.y + (y - this.size.height / 2) * shift,
        zoom,
      );
  }

  panBy(right, down) {
    this.#moveTo(this.x - right / this.scale, this.y - down / this.scale, this.zoom);
  }

  #scaleToFit(box, sideShare) {
    const { width, height } = this.size;
    const across = width - 2 * Math.max(MARGIN, sideShare * width);
    return Math.max(1e-6, Math.min(across / box.width, (height - 2 * MARGIN) / box.height));
  }

  // The middle of the view stays over the network, so that it cannot be lost.
  #moveTo(x, y, zoom) {
    const within = (value, middle, side) => Math.max(middle - side / 2, Math.min(value, middle + side / 2));
    this.x = within(x, this.whole.x, this.whole.width);
    this.y = within(y, this.whole.y, this.whole.height);
    this.zoom = zoom;
  }
}

function boxAround(circles) {
  const extent = (axis) => [
    circles.reduce((least, circle) => Math.min(least, circle[axis] - circle.radius), Infinity),
    circles.reduce((most, circle) => Math.max(most, circle[axis] + circle.radius), -Infinity),
  ];
  const [[left, right], [top, bottom]] = [extent("x"), extent("y")];
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}
