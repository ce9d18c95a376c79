// The panel's plain lists: all groups, the matches of a search, and the nodes that are in several groups.

const FIRST_LISTED = 200; // So that the panel keeps up with typing.

function overviewPage(parts) {
  const grouping = parts.colouring;
  const shared = (nodes) =>
    entry(null, `In several ${grouping.plural}`, counted(nodes.length, "node"), () =>
      parts.choose({ grouping }),
    );
  const group = ([label, size]) =>
    parts.groupEntry(grouping, label, [!grouping.isKnown && parts.caution(label), counted(size, "node")]);
  return [
    element("h3", grouping.isKnown ? "Known groups" : "Communities"),
    grouping.inSeveral.length > 0 && list([grouping.inSeveral], shared),
    list(grouping.bySize, group, FIRST_LISTED),
  ];
}

function matchesPage(parts, matches) {
  if (!matches.length) return [element("p", "No node has that in its name or its attributes.")];
  const nodes = matches.map((match) => match.node);
  const detail = ({ node, heading, text }) =>
    text === parts.network.name(node) ? parts.communitiesOf(node) : `${heading}: ${shortName(text, 60)}`;
  return [
    parts.actions(`${counted(matches.length, "node")} found`, "found", nodes),
    list(matches, (match) => parts.nodeEntry(match.node, detail(match)), FIRST_LISTED),
  ];
}

function inSeveralPage(parts, grouping) {
  const nodes = parts.network.bestLinkedFirst(grouping.inSeveral);
  const detail = (node) => (grouping.isKnown ? grouping.namesOf(node) : parts.communitiesOf(node));
  return [
    element("h3", `In several ${grouping.plural}`),
    parts.actions(counted(nodes.length, "node"), "in-several", nodes),
    list(nodes, (node) => parts.nodeEntry(node, detail(node))),
  ];
}
