// What the panel's pages share: the entries for nodes and groups, and the buttons above a list.

const FIRST_GROUPS = 4; // Of a node's or a community's, to leave what follows in sight.

class PanelParts {
  // `choose` is called with the choice that an entry stands for.
  constructor(network, settings, choose) {
    Object.assign(this, { network, settings, choose });
  }

  get level() {
    return this.network.data.levels[this.settings.level];
  }
  get communities() {
    return this.network.communities(this.settings.level);
  }
  get colouring() {
    return this.settings.colouring === "known" ? this.network.known : this.communities;
  }

  verdict(label) {
    return this.network.data.verdicts[this.level.verdicts[label]];
  }

  // A word of warning about a community, if it needs one.
  caution(label) {
    const verdict = this.verdict(label);
    return verdict?.is_warning && [element("span.caution", verdict.word), " "];
  }

  actions(heading, fileName, nodes, { columns = this.network.columns, rows = nodes } = {}) {
    const copy = button("button", "Copy names", () =>
      copyNames(nodes.map((node) => this.network.name(node))),
    );
    const save = button("button", "Save CSV", () => saveTable(`${fileName}.csv`, columns, rows));
    return element("div.actions", element("h4", heading), nodes.length > 0 && [copy, save]);
  }

  communitiesOf(node) {
    const labels = this.communities.labelsOf(node);
    if (labels[0] === this.communities.none) return "no community";
    return `${labels.length > 1 ? "communities" : "community"} ${labels.join(", ")}`;
  }

  nodeEntry(node, detail) {
    return entry(this.nodeMark(node), this.network.name(node), detail, () => this.choose({ node }));
  }

  groupEntry(grouping, label, detail) {
    return entry(this.groupMark(grouping, label), grouping.name(label), detail, () =>
      this.choose({ grouping, label }),
    );
  }

  nodeMark(node) {
    const colours = this.colouring.labelsOf(node).map((label) => this.colouring.colour(label));
    const mark = element(this.network.isSquare(node) ? "i.square" : "i");
    const slices = colours.map(
      (colour, at) => `${colour} ${at / colours.length}turn ${(at + 1) / colours.length}turn`,
    );
    mark.style.background = colours.length > 1 ? `conic-gradient(${slices.join(", ")})` : colours[0];
    return mark;
  }

  // Both kinds of group share one set of colours, so only the kind that is drawn shows them.
  groupMark(grouping, label) {
    if (grouping !== this.colouring) return null;
    const mark = element("i");
    mark.style.background = grouping.colour(label);
    return mark;
  }
}
