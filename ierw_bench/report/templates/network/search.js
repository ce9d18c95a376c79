// The search over ids, attributes and known groups. Case and accents do not count.

// Unicode does not take these letters apart into a plain one and an accent.
const PLAIN_LETTERS = {
  ł: "l",
  ø: "o",
  đ: "d",
  ð: "d",
  ħ: "h",
  ŧ: "t",
  ı: "i",
  ß: "ss",
  æ: "ae",
  œ: "oe",
  þ: "th",
  ς: "σ",
  "’": "'",
};
const UNPLAIN = new RegExp(`[${Object.keys(PLAIN_LETTERS).join("")}]`, "g");

function folded(text) {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  const bare = text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();
  return bare.replace(UNPLAIN, (letter) => PLAIN_LETTERS[letter]);
}

class Search {
  #folded = new Map();

  constructor(network) {
    this.network = network;
  }

  // Each match has a `node`, and the `heading` and `text` that matched. The best is first.
  // A query such as "year: 1998" keeps to the column that it names.
  matches(query) {
    const { network } = this;
    const columns = network.columns.filter(([heading]) => !network.results.has(heading));
    const named = columns.find(([heading]) => folded(query).startsWith(`${folded(heading)}: `));
    const wanted = named
      ? folded(query)
          .slice(folded(named[0]).length + 1)
          .trim()
      : folded(query);
    const best = new Map();
    for (const [heading, textOf] of named ? [named] : columns) {
      const isName = heading === "node" || heading === network.nameColumn;
      this.#foldedColumn(heading, textOf).forEach((text, node) => {
        if (!text.includes(wanted)) return;
        const rank = rankOf(text, wanted, isName, textOf(node) === query);
        if (!(best.get(node)?.rank <= rank)) best.set(node, { node, rank, heading, text: textOf(node) });
      });
    }
    const { degrees } = network.data;
    return [...best.values()].sort(
      (a, b) => a.rank - b.rank || degrees[b.node] - degrees[a.node] || a.node - b.node,
    );
  }

  #foldedColumn(heading, textOf) {
    if (!this.#folded.has(heading))
      this.#folded.set(
        heading,
        this.network.nodes.map((node) => folded(textOf(node))),
      );
    return this.#folded.get(heading);
  }
}

// The name as typed, then whole values, values that start with the query, and the rest. Names go first in each.
function rankOf(text, wanted, isName, isAsTyped) {
  if (isName && isAsTyped) return 0;
  const closeness = text === wanted ? 1 : text.startsWith(wanted) ? 3 : 5;
  return isName ? closeness : closeness + 1;
}
