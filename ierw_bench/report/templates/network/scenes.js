// What there is to draw, before any zoom: the nodes, one node's neighbours, or a large network's communities.
//
// A scene has `circles`, `lines` between them, `numbers` to write over crowded communities, and a `caption`.
// A circle has `x`, `y`, `radius`, `name`, `slices` as pairs of a label and its share, whether it is `lit`,
// and the `node` or the community's `label` that it stands for. A neighbour in a ring has `outwards`, which is
// positive on the right and larger on an outer arc. Scenes with one `layout` keep the reader's zoom.

const LINE_GREY = "#7d8791";
const NAMES_A_COLUMN = 32; // Of the neighbours on one side of a node. More would not fit a laptop's screen.

// `focus` has any chosen `node` or `community`, and the set of `nodes` that are lit, if not all are.
function sceneOf(network, settings, focus) {
  const { ofNodes, directed, sideNames, squareSide } = network.data;
  const colouring = settings.colouring === "known" ? network.known : network.communities(settings.level);
  const isEgo = focus.node !== undefined && (settings.spread || !ofNodes);
  const build = isEgo ? neighbourhoodScene : ofNodes ? nodeScene : communityScene;
  const scene = build({ network, level: settings.level, colouring, focus });
  return { ofNodes: true, directed, sideNames, squareSide, numbers: [], ...scene, colouring, focus };
}

function nodeScene(context) {
  const { network, level, focus } = context;
  const { x, y, radii, labels, lines, caption } = network.data.levels[level].drawing;
  const circles = network.nodes.map((node) => nodeCircle(context, node, x[node], y[node], radii[node]));
  const pairs = pairsOf(lines).map(([from, to]) => [circles[from], circles[to]]);
  const isLit = ([from, to]) => focus.node === undefined && from.lit && to.lit;
  // The drawing may hold only a sample of the links, but a chosen node shows all its own.
  const own = focus.node === undefined ? [] : network.linksOf(focus.node);
  const lit = [...pairs.filter(isLit), ...own.map(({ from, to }) => [circles[from], circles[to]])];
  const leadsOut = ([from, to]) => focus.community !== undefined && from.lit !== to.lit;
  const rest = pairs.filter((pair) => !isLit(pair) && !leadsOut(pair));
  return {
    layout: `level ${level}`,
    circles,
    lines: [
      ...linesOf(context, rest, 0.15),
      ...linesOf(context, pairs.filter(leadsOut), 0.5),
      ...linesOf(context, lit, 1),
    ],
    numbers: communityNumbers(network.communities(level), circles, labels),
    caption: `${caption} Communities are drawn apart on purpose, so the gaps are no evidence.`,
  };
}

// The neighbours stand in arcs to the left and right of the node, by community, one above the other.
function neighbourhoodScene(context) {
  const { network, level, focus } = context;
  const communities = network.communities(level);
  const main = (node) => communities.labelsOf(node)[0];
  const neighbours = network
    .bestLinkedFirst(network.neighbours(focus.node))
    .sort((a, b) => main(a) - main(b));
  const perSide = Math.ceil(neighbours.length / 2);
  const arcs = Math.ceil(Math.sqrt(perSide / NAMES_A_COLUMN));
  const reach = Math.max(6, perSide / arcs / 2 || 0);
  const circles = new Map([[focus.node, nodeCircle(context, focus.node, 0, 0, 0.6)]]);
  neighbours.forEach((node, place) => {
    const side = place < perSide ? 1 : -1;
    const height = (side * (2 * (place % perSide) + 1 - perSide)) / perSide;
    const x = side * (0.6 * reach * Math.sqrt(1 - 0.85 * height ** 2) + (place % arcs));
    circles.set(node, {
      ...nodeCircle(context, node, x, reach * height, 0.36),
      outwards: side * (1 + (place % arcs)),
    });
  });
  const links = network.linksWhere((from, to) => circles.has(from) && circles.has(to));
  const pairs = links.map(({ from, to }) => [circles.get(from), circles.get(to)]);
  const isOwn = ([from, to]) => from.chosen || to.chosen;
  const among = pairs.filter((pair) => !isOwn(pair)).slice(0, MOST_MOVING_LINES);
  const own = pairs.filter(isOwn);
  const faint = own.length + among.length < pairs.length ? "some of the links" : "the links";
  return {
    layout: `node ${focus.node}`,
    circles: [...circles.values()],
    lines: [...linesOf(context, among, 0.3), ...linesOf(context, own, 1)],
    caption: `The chosen node is in the middle of its neighbours. Faint lines are ${faint} among them.`,
  };
}

function communityScene({ network, level, colouring, focus }) {
  const { x, y, radii, labels, lines, strengths, caption } = network.data.levels[level].drawing;
  const communities = network.communities(level);
  const circles = labels.map((label, at) => {
    const members = communities.members[label];
    const holdsFocus = () => members.some((node) => focus.nodes.has(node));
    return {
      label,
      x: x[at],
      y: y[at],
      radius: radii[at],
      name: label === communities.none ? "none" : String(label),
      slices: colouring.isKnown ? asShares(colouring.tally(members)) : [[label, 1]],
      lit: focus.community === undefined ? !focus.nodes || holdsFocus() : label === focus.community,
      chosen: label === focus.community,
    };
  });
  const joins = pairsOf(lines).map(([first, second], at) => {
    const [from, to] = [circles[first], circles[second]];
    const opacity = from.chosen || to.chosen ? 0.6 : focus.nodes ? 0.05 : 0.25;
    return { from, to, colour: LINE_GREY, opacity, width: 0.5 + 5 * strengths[at] };
  });
  const hint = "Choose a node to see its own links.";
  const plain = { ofNodes: false, directed: false, sideNames: null };
  return { ...plain, layout: `level ${level}`, circles, lines: joins, caption: `${caption} ${hint}` };
}

function nodeCircle({ network, level, colouring, focus }, node, x, y, radius) {
  // Without strengths the slices are equal.
  const strengths = colouring.isKnown ? [] : network.strengths(node, level);
  return {
    node,
    x,
    y,
    radius,
    name: network.name(node),
    slices: asShares(colouring.labelsOf(node).map((label, at) => [label, Number(strengths[at] ?? 1)])),
    square: network.isSquare(node),
    lit: focus.nodes?.has(node) ?? true,
    chosen: node === focus.node,
  };
}

// The more lines, the fainter, so that the dense parts keep some texture.
function linesOf({ colouring }, pairs, prominence) {
  const isInside = ([from, to]) => from.slices[0][0] === to.slices[0][0];
  const opacityAmong = (count) => prominence * Math.max(0.12, Math.min(0.75, 16 / Math.sqrt(count)));
  const usual = opacityAmong(pairs.length);
  const between = 0.6 * opacityAmong(3 * pairs.filter((pair) => !isInside(pair)).length);
  const style = { width: pairs.length < 500 ? 1.2 : 0.8, faded: prominence < 1 };
  return pairs.map(([from, to]) => {
    const inside = isInside([from, to]);
    const colour = inside ? colouring.colour(from.slices[0][0]) : LINE_GREY;
    return { from, to, colour, opacity: inside || from.chosen || to.chosen ? usual : between, ...style };
  });
}

function communityNumbers(communities, circles, labels) {
  const groups = new Map(labels.map((label) => [label, []]));
  for (const circle of circles) groups.get(labels[circle.node]).push(circle);
  const mean = (own, axis) => own.reduce((sum, circle) => sum + circle[axis], 0) / own.length;
  return [...groups]
    .filter(([, own]) => own.some((circle) => circle.lit))
    .map(([label, own]) => ({
      name: label === communities.none ? "none" : String(label),
      x: mean(own, "x"),
      y: mean(own, "y"),
      radius: Math.sqrt(own.length),
    }));
}

function asShares(amounts) {
  const total = amounts.reduce((sum, [, amount]) => sum + amount, 0);
  return amounts.map(([label, amount]) => [label, total ? amount / total : 1 / amounts.length]);
}

function pairsOf(ends) {
  return Array.from({ length: ends.length / 2 }, (_, at) => [ends[2 * at], ends[2 * at + 1]]);
}
