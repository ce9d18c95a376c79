// What the panel says about a choice: nothing, a search, a node, a group, or the nodes in several groups.

const FIRST_MATCHES = 100; // So that the list keeps up with typing.
const FIRST_ATTRIBUTES = 5; // The rest are folded, to leave the neighbours in sight.
const FIRST_GROUPS = 4;

class Panel {
  // `choose` is called with the choice that an entry stands for.
  constructor(network, settings, choose) {
    Object.assign(this, { network, settings, choose });
  }

  get #level() { return this.network.data.levels[this.settings.level]; }
  get #communities() { return this.network.communities(this.settings.level); }
  get #colouring() { return this.settings.colouring === "known" ? this.network.known : this.#communities; }

  overview() {
    const grouping = this.#colouring;
    const groups = grouping.tally(this.network.nodes);
    const detail = (label, size) => {
      const verdict = !grouping.isKnown && this.#verdict(label);
      return [verdict?.is_warning && [element("span.caution", verdict.word), " "], counted(size, "node")];
    };
    const shared = (nodes) =>
      entry(null, `In several ${grouping.plural}`, counted(nodes.length, "node"), () => this.choose({ grouping }));
    return [
      element("h3", grouping.isKnown ? "Known groups" : "Communities"),
      grouping.inSeveral.length > 0 && list([grouping.inSeveral], shared),
      list(groups, ([label, size]) => this.#groupEntry(grouping, label, detail(label, size))),
    ];
  }

  matches(matches) {
    if (!matches.length) return [element("p", "No node has that in its name or its attributes.")];
    const { network } = this;
    const detail = ({ node, heading, text }) =>
      text === network.name(node) ? this.#communitiesOf(node) : `${heading}: ${shortName(text, 60)}`;
    return [
      this.#actions(`${counted(matches.length, "node")} found`, "found", matches.map(({ node }) => node)),
      list(matches, (match) => this.#nodeEntry(match.node, detail(match)), FIRST_MATCHES),
    ];
  }

  inSeveral(grouping) {
    const nodes = this.network.bestLinkedFirst(grouping.inSeveral);
    const detail = (node) =>
      grouping.isKnown ? grouping.labelsOf(node).map((label) => grouping.name(label)).join(", ") : this.#communitiesOf(node);
    return [
      element("h3", `In several ${grouping.plural}`),
      this.#actions(counted(nodes.length, "node"), "in-several", nodes),
      list(nodes, (node) => this.#nodeEntry(node, detail(node))),
    ];
  }

  group(grouping, label) {
    const { network } = this;
    const members = network.bestLinkedFirst(grouping.members[label]);
    const isCommunity = !grouping.isKnown && label !== grouping.none;
    const onSide = (side) => number(members.filter((node) => network.side(node) === side).length);
    const detail = (node) => {
      const others = isCommunity ? grouping.labelsOf(node).filter((each) => each !== label) : [];
      return (others.length ? `also in ${others.join(", ")} · ` : "") + counted(network.data.degrees[node], "link");
    };
    const fileName = isCommunity ? `community-${label}` : grouping.name(label).replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60);
    return [
      element("h3", this.#groupMark(grouping, label), element("bdi", shortName(grouping.name(label), 300))),
      isCommunity && this.#trust(label),
      facts([
        ["Nodes", number(members.length)],
        ...(network.data.sideNames ?? []).map((name, side) => [`On ${name}`, onSide(side)]),
        ...(isCommunity ? this.#level.scores.map(([name, values]) => [name, values[label]]) : []),
      ]),
      this.#makeUp(members, grouping.isKnown ? this.#communities : network.known),
      isCommunity && this.#marks(label),
      this.#actions(counted(members.length, "member"), fileName, members),
      list(members, (node) => this.#nodeEntry(node, detail(node))),
    ];
  }

  node(node) {
    const { network } = this;
    const { ids, sideNames } = network.data;
    const [communities, known] = [this.#communities, network.known];
    const strengths = network.strengths(node, this.settings.level);
    const labels = communities.labelsOf(node);
    const community = (label, at) => {
      const verdict = this.#verdict(label);
      const warning = verdict?.is_warning && [element("span.caution", verdict.word), " "];
      return this.#groupEntry(communities, label, [warning, strengths[at] && `strength ${strengths[at]}`]);
    };
    const attributes = [...network.attributes].map(([name, texts]) => [name, texts[node]]);
    const filled = attributes.filter(([name, text]) => text && name !== network.nameColumn);
    const folded = filled.splice(FIRST_ATTRIBUTES);
    return [
      element("h3", this.#nodeMark(node), element("bdi", shortName(network.name(node), 300))),
      list(labels.map((label, at) => [label, at]), ([label, at]) => community(label, at)),
      known && list(known.labelsOf(node), (label) => this.#groupEntry(known, label, "known group"), FIRST_GROUPS),
      facts([
        ...(network.name(node) === ids[node] ? [] : [["node", ids[node]]]),
        ...this.#scores(node),
        ...(sideNames ? [["side", sideNames[network.side(node)].replace("side ", "")]] : []),
      ]),
      this.#consensusRemark(node),
      facts(filled),
      folded.length > 0 && element("details", element("summary", counted(folded.length, "more attribute")), facts(folded)),
      this.#neighbours(node),
    ];
  }

  // Under the names of the output file, whose scores are about the reported level.
  #scores(node) {
    const { results, data } = this.network;
    const reported = ["confidence", "result_stability", "consensus", "stability"].filter((name) => results.has(name));
    const isReported = this.settings.level === data.reported;
    const columns = isReported ? reported.map((name) => [name, results.get(name)]) : this.#level.nodeScores;
    return columns.map(([name, texts]) => [name, texts[node]]);
  }

  #consensusRemark(node) {
    const { results, data } = this.network;
    if (this.settings.level !== data.reported || !results.has("consensus")) return null;
    const remark = "The reruns' consensus puts it elsewhere. result_stability scores it here, and stability there.";
    return results.get("consensus")[node] !== results.get("community")[node] && element("p.quiet", remark);
  }

  #neighbours(node) {
    const { network } = this;
    const { directed, degrees, links: stored } = network.data;
    const heading = counted(degrees[node], "neighbour");
    if (!stored) return [element("h4", heading), element("p", "The page has no room to list them.")];
    const strongerFirst = stored.weightName === "distance" ? 1 : -1;
    const links = network.linksOf(node);
    links.sort((a, b) => strongerFirst * (a.weight - b.weight) || degrees[b.other] - degrees[a.other]);
    const detail = ({ other, weight }) => present([weight && `${stored.weightName} ${weight}`, this.#communitiesOf(other)]).join(" · ");
    const listed = (some) => list(some, (link) => this.#nodeEntry(link.other, detail(link)));
    const [outward, inward] = [links.filter((link) => link.from === node), links.filter((link) => link.to === node)];
    const columns = [
      ...network.columns.map(([name, textOf]) => [name, (link) => textOf(link.other)]),
      ...(directed ? [[network.freeHeading("link_direction"), (link) => (link.from === node ? "out" : "in")]] : []),
      ...(stored.weights ? [[network.freeHeading(`link_${stored.weightName}`), (link) => link.weight]] : []),
    ];
    const nodes = [...new Set(links.map((link) => link.other))];
    const actions = this.#actions(heading, "neighbours", nodes, { columns, rows: links });
    if (!directed) return [actions, listed(links)];
    return [
      actions,
      [element("p.quiet", `→ It links to ${number(outward.length)}`), listed(outward)],
      [element("p.quiet", `← It has links from ${number(inward.length)}`), listed(inward)],
    ];
  }

  #verdict(label) {
    return this.network.data.verdicts[this.#level.verdicts[label]];
  }

  #trust(label) {
    const { word, reason, is_warning } = this.#verdict(label);
    const made = element("p.trust", element("b", `${word[0].toUpperCase()}${word.slice(1)}. `), reason);
    made.classList.toggle("warning", is_warning);
    return made;
  }

  // How some nodes divide among the groups of the other kind. Shares are of the nodes that have a known group.
  #makeUp(members, other) {
    if (!other) return null;
    const tally = other.tally(members);
    const lacking = (count) => (other.isKnown ? count : 0);
    const inside = members.length - lacking(new Map(tally).get(other.none) ?? 0);
    const outside = this.network.nodes.length - lacking(other.members[other.none].length) - inside;
    const detail = (label, count) => {
      if (!other.isKnown) return `${counted(count, "node")}, ${percent(count / inside)}`;
      if (label === other.none) return counted(count, "node");
      return `${percent(count / inside)} here, ${percent((other.members[label].length - count) / Math.max(outside, 1))} elsewhere`;
    };
    return [
      element("h4", other.isKnown ? "Known groups" : "Communities that hold it"),
      list(tally, ([label, count]) => this.#groupEntry(other, label, detail(label, count)), FIRST_GROUPS),
    ];
  }

  #marks(label) {
    const { marks, findings } = this.#level;
    const finding = ([claim, evidence]) => element("div.finding", element("bdi", claim), " ", element("small", `(${evidence})`));
    const features = marks?.[label].map((mark, at) => [at > 0 && ", ", element("bdi", shortName(mark, 60))]);
    return [
      features && [element("h4", "Marking features"), element("div.marks", features.length ? features : "None.")],
      findings[label]?.length > 0 && [element("h4", "What stands out"), findings[label].map(finding)],
    ];
  }

  #actions(heading, fileName, nodes, { columns = this.network.columns, rows = nodes } = {}) {
    const copy = button("button", "Copy names", () => copyNames(nodes.map((node) => this.network.name(node))));
    const save = button("button", "Save CSV", () => saveTable(`${fileName}.csv`, columns, rows));
    return element("div.actions", element("h4", heading), nodes.length > 0 && [copy, save]);
  }

  #communitiesOf(node) {
    const labels = this.#communities.labelsOf(node);
    if (labels[0] === this.#communities.none) return "no community";
    return `${labels.length > 1 ? "communities" : "community"} ${labels.join(", ")}`;
  }

  #nodeEntry(node, detail) {
    return entry(this.#nodeMark(node), this.network.name(node), detail, () => this.choose({ node }));
  }

  #groupEntry(grouping, label, detail) {
    return entry(this.#groupMark(grouping, label), grouping.name(label), detail, () => this.choose({ grouping, label }));
  }

  #nodeMark(node) {
    const colours = this.#colouring.labelsOf(node).map((label) => this.#colouring.colour(label));
    const mark = element(this.network.isSquare(node) ? "i.square" : "i");
    const slices = colours.map((colour, at) => `${colour} ${at / colours.length}turn ${(at + 1) / colours.length}turn`);
    mark.style.background = colours.length > 1 ? `conic-gradient(${slices.join(", ")})` : colours[0];
    return mark;
  }

  // Both kinds of group share one set of colours, so only the kind that is drawn shows them.
  #groupMark(grouping, label) {
    if (grouping !== this.#colouring) return null;
    const mark = element("i");
    mark.style.background = grouping.colour(label);
    return mark;
  }
}
