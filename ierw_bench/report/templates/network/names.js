// Where names are written in the drawing. The most important go first, and none covers another.

const LINE_HEIGHT = 14;
const MOST_NAMES = 400; // That are tried at once.
const FEW_CIRCLES = 60; // So few are named at any zoom, and a node's neighbours if need be at some distance.
const ROOMY_SCALE = 22; // From so many pixels between nodes, names replace the communities' numbers.
// Below, above, to the sides, and then the corners.
const DIRECTIONS = [
  { right: 0, down: 1 },
  { right: 0, down: -1 },
  ...[0, 1, -1].flatMap((down) => [1, -1].map((right) => ({ right, down }))),
];
const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, bold = false) {
  ruler.font = fontOf(bold);
  return ruler.measureText(text).width;
}

// Users' text on one line of at most `room` pixels, without the characters that an SVG file cannot hold.
function fittedText(text, room, bold = false) {
  const line = shortName(text, 80).replace(/[\p{Cc}\p{Cs}\s\ufffe\uffff]+/gu, " ");
  let most = 80;
  while (most > 6 && textWidth(shortName(line, most), bold) > room) most -= 2;
  return shortName(line, most);
}

// Each has its `text`, the `x` and `y` of its middle, and, if it stands far from its circle, a `leader` to it.
// `inSight` has pairs of a circle and its place.
function placedNames(scene, camera, inSight) {
  const lit = inSight.filter(([circle]) => circle.lit);
  const arc = (circle) => Math.abs(circle.outwards ?? 0);
  lit.sort(([a], [b]) => b.chosen - a.chosen || arc(b) - arc(a) || b.radius - a.radius);
  const names = new NameLayout(camera.size);
  if (!scene.ofNodes) {
    for (const [circle, place] of lit) if (circle.chosen || place[2] > 10) names.addOver(circle.name, place);
  } else if (scene.focus.node !== undefined || lit.length <= FEW_CIRCLES || camera.scale > ROOMY_SCALE) {
    const few = lit.length <= FEW_CIRCLES;
    if (few) for (const [, place] of lit) names.avoid(place);
    const rings = few && (scene.focus.node !== undefined || lit.length < FEW_CIRCLES / 3) ? 8 : 1;
    for (const [circle, place] of lit.slice(0, MOST_NAMES)) names.addBeside(circle, place, rings);
  } else {
    const large = scene.numbers.filter((each) => each.radius * camera.scale > 22);
    large.sort((a, b) => b.radius - a.radius);
    for (const each of large) names.addOver(each.name, camera.place(each), true);
  }
  return names.placed;
}

class NameLayout {
  placed = [];
  #taken = [];

  constructor(size) {
    this.size = size;
  }

  avoid([x, y, radius]) {
    this.#taken.push({ x, y, halfWidth: 0.7 * radius, halfHeight: 0.7 * radius });
  }

  // Among dots, a number needs a `badge` behind it, of this radius.
  addOver(text, [x, y], amongDots = false) {
    const half = textWidth(text, true) / 2 + 2;
    this.#addAtFirstFree(text, true, half, [{ x, y, badge: amongDots && Math.max(8, half + 1) }]);
  }

  // Below, above or to a side, and failing those up to `rings` − 1 lines further out.
  addBeside({ name, chosen, outwards }, [x, y, radius], rings) {
    const toEdge = outwards > 0 ? this.size.width - x : x;
    const text = fittedText(name, outwards ? toEdge - radius - 12 : rings > 1 || chosen ? 190 : 120, chosen);
    const half = textWidth(text, chosen) / 2 + 2;
    const directions = outwards ? [{ right: Math.sign(outwards), down: 0 }] : DIRECTIONS;
    const spots = [];
    for (let ring = 0; ring < (outwards ? 1 : rings); ring++) {
      const gap = radius + 1 + ring * LINE_HEIGHT;
      for (const { right, down } of directions) {
        const leader = ring > 0 && [x, y, x + right * gap, y + down * gap];
        spots.push({ x: x + right * (gap + half), y: y + down * (gap + LINE_HEIGHT / 2), leader });
      }
    }
    this.#addAtFirstFree(text, chosen, half, spots);
  }

  #addAtFirstFree(text, bold, halfWidth, spots) {
    const halfHeight = LINE_HEIGHT / 2 - 0.5;
    const { width, height } = this.size;
    const fits = ({ x, y }) =>
      x >= halfWidth && x <= width - halfWidth && y >= halfHeight && y <= height - halfHeight;
    const covers = ({ x, y }, other) =>
      Math.abs(other.x - x) < other.halfWidth + halfWidth &&
      Math.abs(other.y - y) < other.halfHeight + halfHeight;
    const spot = spots.find((each) => fits(each) && !this.#taken.some((other) => covers(each, other)));
    if (!spot) return;
    this.#taken.push({ ...spot, halfWidth, halfHeight });
    this.placed.push({ ...spot, text, bold });
  }
}
