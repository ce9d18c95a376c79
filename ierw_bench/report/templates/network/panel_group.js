// The panel's page about a community or a known group.

function groupPage(parts, grouping, label) {
  const { network } = parts;
  const members = network.bestLinkedFirst(grouping.members[label]);
  const isCommunity = !grouping.isKnown && label !== grouping.none;
  const onSide = (side) => number(members.filter((node) => network.side(node) === side).length);
  const detail = (node) => {
    const others = isCommunity ? grouping.labelsOf(node).filter((each) => each !== label) : [];
    const links = counted(network.data.degrees[node], "neighbour");
    return others.length ? `also in ${others.join(", ")} · ${links}` : links;
  };
  const name = shortName(grouping.name(label), LONGEST_SHOWN);
  const fileName = name
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .slice(0, 60);
  return [
    element("h3", parts.groupMark(grouping, label), element("bdi", name)),
    isCommunity && trustRemark(parts.verdict(label)),
    facts([
      ["Nodes", number(members.length)],
      ...(network.data.sideNames ?? []).map((side, at) => [`On ${side}`, onSide(at)]),
      ...(isCommunity ? parts.level.scores.map(([score, values]) => [score, values[label]]) : []),
    ]),
    grouping.isKnown ? communitiesAmong(parts, members) : network.known && knownGroupsAmong(parts, members),
    isCommunity && whatMarks(parts.level, label),
    parts.actions(counted(members.length, "member"), fileName, members),
    list(members, (node) => parts.nodeEntry(node, detail(node))),
  ];
}

function trustRemark({ word, reason, is_warning }) {
  const remark = element("p.trust", element("b", `${word[0].toUpperCase()}${word.slice(1)}. `), reason);
  remark.classList.toggle("warning", is_warning);
  return remark;
}

function communitiesAmong(parts, members) {
  const { communities } = parts;
  const entryOf = ([label, count]) =>
    parts.groupEntry(communities, label, `${counted(count, "node")}, ${percent(count / members.length)}`);
  return [element("h4", "Communities that hold it"), list(communities.tally(members), entryOf, FIRST_GROUPS)];
}

// As in the table, shares are of the nodes that have a known group.
function knownGroupsAmong(parts, members) {
  const { known, nodes } = parts.network;
  const tally = known.tally(members);
  const inside = members.length - (new Map(tally).get(known.none) ?? 0);
  const outside = Math.max(1, nodes.length - known.members[known.none].length - inside);
  const entryOf = ([label, count]) => {
    const elsewhere = (known.members[label].length - count) / outside;
    const shares = `${percent(count / inside)} here, ${percent(elsewhere)} elsewhere`;
    return parts.groupEntry(known, label, label === known.none ? counted(count, "node") : shares);
  };
  return [element("h4", "Known groups"), list(tally, entryOf, FIRST_GROUPS)];
}

function whatMarks({ marks, findings }, label) {
  const features = marks?.[label].map((mark, at) => [at > 0 && ", ", element("bdi", shortName(mark, 60))]);
  const finding = ([claim, evidence]) =>
    element("div.finding", element("bdi", claim), " ", element("small", `(${evidence})`));
  return [
    features && [
      element("h4", "Marking features"),
      element("div.marks", features.length ? features : "None."),
    ],
    findings[label]?.length > 0 && [element("h4", "What stands out"), findings[label].map(finding)],
  ];
}
