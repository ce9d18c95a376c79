// The legend under a saved figure: the groups in sight, largest first, and what each kind of mark means.

const LEGEND_ROW = 17;
const LEGEND_PADDING = 10;
const MARK_WIDTH = 22;
const MOST_LEGEND_SHARE = 0.3; // Of the figure's height.
const MOST_LEGEND_GROUPS = 18; // As many as have distinct colours.

// Returns its `height`, and a function `paint(pen)` that puts it at the foot of a figure of this size.
function legendOf(scene, circles, size) {
  const [groups, marks] = [groupKeys(scene, circles), markKeys(scene, circles)];
  const room = size.width - 2 * LEGEND_PADDING;
  const widest = Math.max(
    ...[...groups.slice(0, MOST_LEGEND_GROUPS), ...marks].map((key) => textWidth(key.text)),
    90,
  );
  const columns = Math.max(1, Math.floor(room / (Math.min(widest, 230) + MARK_WIDTH + 12)));
  const mostRows = Math.max(2, Math.floor((MOST_LEGEND_SHARE * size.height) / LEGEND_ROW) - 1);
  const places = Math.max(2, Math.min(MOST_LEGEND_GROUPS, columns * mostRows - marks.length));
  if (groups.length > places) {
    const rest = groups.splice(places - 1);
    groups.push({ text: `and ${number(rest.length)} smaller` });
  }
  const keys = [...groups, ...marks];
  const rows = Math.ceil(keys.length / columns);
  const height = (rows + 1) * LEGEND_ROW + LEGEND_PADDING;
  const columnWidth = Math.min(room / columns, widest + MARK_WIDTH + 30);
  const paint = (pen) => {
    const top = size.height - height;
    pen.polygon(
      [
        [0, top],
        [size.width, top],
        [size.width, size.height],
        [0, size.height],
      ],
      { fill: "#ffffff" },
    );
    const title = scene.colouring.isKnown ? "Known groups (nodes)" : "Communities (nodes)";
    pen.text(title, LEGEND_PADDING, top + LEGEND_ROW / 2 + 2, { bold: true });
    keys.forEach((key, at) => {
      const x = LEGEND_PADDING + Math.floor(at / rows) * columnWidth;
      const y = top + ((at % rows) + 1.5) * LEGEND_ROW + 2;
      key.paintMark?.(pen, x + 8, y);
      pen.text(fittedText(key.text, columnWidth - MARK_WIDTH - 4), x + MARK_WIDTH, y, {});
    });
  };
  return { height, paint };
}

function groupKeys(scene, circles) {
  const { colouring } = scene;
  const labels = new Set(
    circles.filter((circle) => circle.lit).flatMap((circle) => circle.slices.map(([label]) => label)),
  );
  const sizeOf = (label) => colouring.members[label].length;
  return [...labels]
    .sort((a, b) => sizeOf(b) - sizeOf(a) || a - b)
    .map((label) => ({
      text: `${colouring.name(label)} (${number(sizeOf(label))})`,
      paintMark: (pen, x, y) => pen.circle(x, y, 5, { fill: colouring.colour(label) }),
    }));
}

function markKeys(scene, circles) {
  const greys = { ofNodes: true, colouring: { colour: (label) => [LINE_GREY, "#dde1e5"][label] } };
  const dot = (shape) => (pen, x, y) =>
    paintCircle(pen, greys, { slices: [[0, 1]], lit: true, ...shape }, [x, y, 5.5]);
  const arrow = (pen, x, y) => {
    pen.line([x - 8, y, x + 4, y], { colour: LINE_GREY, width: 1.2 });
    paintArrowhead(pen, [x - 8, y, x + 8, y], 0, 8, { colour: LINE_GREY, opacity: 1 });
  };
  const hasShared = scene.ofNodes && circles.some((circle) => circle.slices.length > 1);
  return present([
    scene.sideNames?.map((text, side) => ({ text, paintMark: dot({ square: side === scene.squareSide }) })),
    hasShared && {
      text: `in several ${scene.colouring.plural}`,
      paintMark: dot({
        slices: [
          [0, 0.6],
          [1, 0.4],
        ],
      }),
    },
    scene.directed && { text: "direction of a link", paintMark: arrow },
  ]);
}
