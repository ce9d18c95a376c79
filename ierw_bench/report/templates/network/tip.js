// The ring and the words that follow the pointer. They lie over the canvas, so that pointing paints nothing.

function showTip({ network, communities }, camera, circle, x, y) {
  const [tip, ring] = [one("#tip"), one("#ring")];
  tip.hidden = ring.hidden = !circle;
  if (!circle) return;
  const [left, top, radius] = camera.place(circle);
  const side = `${2 * radius + 4}px`;
  Object.assign(ring.style, { left: `${left}px`, top: `${top}px`, width: side, height: side });
  const [name, details] = tipWords(network, communities, circle);
  tip.replaceChildren(element("bdi", shortName(name, 200)), details);
  const { width, height } = camera.size;
  tip.style.left = `${Math.max(0, Math.min(x + 12, width - tip.offsetWidth - 4))}px`;
  tip.style.top = `${y + tip.offsetHeight + 16 < height ? y + 14 : y - tip.offsetHeight - 10}px`;
}

function tipWords(network, communities, { node, label, name }) {
  if (node === undefined)
    return [communities.name(label), counted(communities.members[label].length, "node")];
  const groups = present([communities, network.known]).map((each) => shortName(each.namesOf(node), 80));
  return [name, [...groups, counted(network.data.degrees[node], "neighbour")].join(" · ")];
}
