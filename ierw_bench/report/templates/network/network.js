// The network and its groups, from the data of report/network/script_data.py. A node is its row's number.

const GREY = "#b4bbc2";

async function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < letters.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// The communities of one level, or the known groups. A node may be in several, or in none.
class Grouping {
  // `column` has each node's labels as text, such as "3;0". The label after the last stands for "in none".
  constructor({ column, count, colours, names, titles }) {
    Object.assign(this, { column, colours, names, titles, none: count });
    this.members = Array.from({ length: count + 1 }, () => []);
    this.inSeveral = [];
    for (const node of column.keys()) {
      const labels = this.labelsOf(node);
      for (const label of labels) this.members[label].push(node);
      if (labels.length > 1) this.inSeveral.push(node);
    }
  }

  get isKnown() {
    return this.names !== undefined;
  }
  get plural() {
    return this.isKnown ? "known groups" : "communities";
  }

  // The main one first.
  labelsOf(node) {
    return this.column[node] ? this.column[node].split(";").map(Number) : [this.none];
  }

  name(label) {
    if (label === this.none) return this.isKnown ? "No known group" : "No community";
    return this.isKnown ? this.titles[label] : `Community ${label}`;
  }

  namesOf(node) {
    return this.labelsOf(node)
      .map((label) => this.name(label))
      .join(", ");
  }

  colour(label) {
    return this.colours[label] ?? GREY;
  }

  // Pairs of a label and how many of the nodes have it. The commonest is first, and "in none" last.
  tally(nodes) {
    const counts = new Map();
    for (const node of nodes) {
      for (const label of this.labelsOf(node)) counts.set(label, (counts.get(label) ?? 0) + 1);
    }
    return this.#commonestFirst([...counts]);
  }

  // The tally of all nodes.
  get bySize() {
    return this.#commonestFirst(
      this.members.map((nodes, label) => [label, nodes.length]).filter(([, size]) => size),
    );
  }

  #commonestFirst(pairs) {
    const isNone = (label) => label === this.none;
    return pairs.sort(([a, inA], [b, inB]) => isNone(a) - isNone(b) || inB - inA || a - b);
  }
}

class Network {
  #levels = [];
  #ends;

  constructor(data) {
    this.data = data;
    this.nodes = [...data.ids.keys()];
    this.results = new Map(data.results);
    this.attributes = new Map(data.attributes);
    this.nameColumn = data.nameColumn;
    this.known = data.known && new Grouping({ ...data.known, count: data.known.names.length });
  }

  communities(level) {
    const { column, count, colours } = this.data.levels[level];
    return (this.#levels[level] ??= new Grouping({ column: this.results.get(column), count, colours }));
  }

  name(node) {
    const name = this.attributes.get(this.nameColumn)?.[node];
    return name?.trim() ? name : this.data.ids[node];
  }

  side(node) {
    return Number(this.results.get("side")?.[node]);
  }

  isSquare(node) {
    return this.side(node) === this.data.squareSide;
  }

  // As text, in the order of `labelsOf`. There are none without overlap.
  strengths(node, level) {
    const text = level === this.data.reported && this.results.get("strengths")?.[node];
    return text ? text.split(";") : [];
  }

  bestLinkedFirst(nodes) {
    return [...nodes].sort((a, b) => this.data.degrees[b] - this.data.degrees[a] || a - b);
  }

  // Each has `from`, `to` and, as text, any `weight`. One pass is quick enough, even over millions.
  linksWhere(isWanted) {
    const { links } = this.data;
    if (!links) return [];
    if (!this.#ends) {
      this.#ends = Int32Array.from(links.steps);
      for (let at = 1; at < this.#ends.length; at++) this.#ends[at] += this.#ends[at - 1];
    }
    const found = [];
    for (let from = 0, at = 0; from < links.counts.length; from++) {
      for (const stop = at + links.counts[from]; at < stop; at++) {
        if (isWanted(from, this.#ends[at]))
          found.push({ from, to: this.#ends[at], weight: links.weights?.[at] });
      }
    }
    return found;
  }

  // Each also has the node at its `other` end.
  linksOf(node) {
    const links = this.linksWhere((from, to) => from === node || to === node);
    return links.map((link) => ({ ...link, other: link.from === node ? link.to : link.from }));
  }

  neighbours(node) {
    return [...new Set(this.linksOf(node).map((link) => link.other))];
  }

  // Pairs of a heading and a function from a node to its text: the output file's, and then the known groups.
  get columns() {
    const { known, nameColumn } = this;
    const attributes = [...this.attributes];
    const stored = [
      ["node", this.data.ids],
      ...attributes.filter(([heading]) => heading === nameColumn),
      ...this.results,
      ...attributes.filter(([heading]) => heading !== nameColumn),
    ];
    const columns = stored.map(([heading, texts]) => [heading, (node) => texts[node]]);
    const knownOf = (node) =>
      known
        .labelsOf(node)
        .map((label) => known.names[label])
        .join(";");
    return known ? [...columns, [this.freeHeading("known_group"), knownOf]] : columns;
  }

  freeHeading(heading) {
    return this.attributes.has(heading) ? this.freeHeading(`${heading}_`) : heading;
  }
}
