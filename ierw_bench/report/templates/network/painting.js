// A scene as marks of a pen. The screen, a PNG and an SVG are all painted by this, so that they look alike.

const INK = "#1c1c1c";
const MOST_MOVING_LINES = 4000; // More are painted only once the view is at rest, which keeps it smooth.

function paintScene(pen, scene, camera, { withLines = true } = {}) {
  const places = new Map(scene.circles.map((circle) => [circle, camera.place(circle)]));
  const inSight = [...places].filter(([, place]) => camera.sees(place));
  if (withLines) for (const line of scene.lines) paintLine(pen, scene, camera, line, places);
  inSight.sort(
    ([a], [b]) => a.lit - b.lit || a.chosen - b.chosen || a.square - b.square || a.radius - b.radius,
  );
  const isPickedOut = scene.ofNodes && scene.focus.nodes?.size <= MOST_NAMES;
  for (const [circle, [x, y, radius]] of inSight) {
    const least = !circle.lit || !isPickedOut ? 0 : circle.chosen ? 6 : 3.5;
    paintCircle(pen, scene, circle, [x, y, Math.max(radius, least)]);
  }
  for (const { text, x, y, bold, leader, badge } of placedNames(scene, camera, inSight)) {
    if (leader) pen.line(leader, { colour: INK, opacity: 0.5, width: 0.6, dashed: true });
    if (badge) pen.circle(x, y, badge, { fill: "#ffffff", opacity: 0.9 });
    pen.text(text, x, y, { bold, align: "center", halo: !badge });
  }
}

function paintLine(pen, scene, camera, line, places) {
  const [[x1, y1], [x2, y2, radius]] = [places.get(line.from), places.get(line.to)];
  const { width, height } = camera.size;
  if (Math.max(x1, x2) < 0 || Math.max(y1, y2) < 0 || Math.min(x1, x2) > width || Math.min(y1, y2) > height)
    return;
  pen.line([x1, y1, x2, y2], line);
  if (!scene.directed || line.faded) return;
  const isOwn = line.from.chosen || line.to.chosen;
  const size = isOwn ? 9 : Math.max(3, Math.min(0.18 * camera.scale, 8));
  paintArrowhead(pen, [x1, y1, x2, y2], Math.max(radius, isOwn ? 5 : 0), size, line);
}

// Its tip is `gap` short of the line's end.
function paintArrowhead(pen, [x1, y1, x2, y2], gap, size, { colour, opacity }) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  if (length < gap + size) return;
  const [alongX, alongY] = [(x2 - x1) / length, (y2 - y1) / length];
  const corner = (back, aside) => [x2 - back * alongX - aside * alongY, y2 - back * alongY + aside * alongX];
  const corners = [corner(gap, 0), corner(gap + size, 0.36 * size), corner(gap + size, -0.36 * size)];
  pen.polygon(corners, { fill: colour, opacity: Math.min(1, 1.3 * opacity) });
}

// A node in several groups is a pie. Pies and squares have a dark rim, which sets them off when small.
function paintCircle(pen, scene, { slices, square, lit, chosen }, [x, y, radius]) {
  const opacity = lit ? 1 : 0.16;
  const isShared = scene.ofNodes && slices.length > 1;
  const rim = {
    stroke: chosen || isShared || square ? INK : "#ffffff",
    width: chosen ? 2 : Math.min(1, radius / 5),
    opacity,
  };
  const outline = (style) =>
    square ? pen.polygon(sector(x, y, radius, 0, 1, true), style) : pen.circle(x, y, radius, style);
  if (slices.length === 1) return outline({ ...rim, fill: scene.colouring.colour(slices[0][0]) });
  let start = 0;
  for (const [label, share] of slices) {
    const corners = [[x, y], ...sector(x, y, radius, start, start + share, square)];
    pen.polygon(corners, { fill: scene.colouring.colour(label), opacity });
    start += share;
  }
  outline(rim);
}

// Points along the rim of a circle or a square, between two shares of a clockwise turn from the top.
function sector(x, y, radius, start, stop, square) {
  const steps = square ? 8 : radius > 12 ? 64 : 24;
  const turns = [start];
  for (let step = Math.floor(start * steps) + 1; step < stop * steps; step++) turns.push(step / steps);
  return [...turns, stop].map((turn) => {
    const [right, up] = [Math.sin(2 * Math.PI * turn), Math.cos(2 * Math.PI * turn)];
    const reach = square ? (0.9 * radius) / Math.max(Math.abs(right), Math.abs(up)) : radius;
    return [x + reach * right, y - reach * up];
  });
}
