// The panel's page about a node: its groups, scores, attributes and neighbours.

const FIRST_ATTRIBUTES = 5; // The rest are folded, to leave the neighbours in sight.
const FILE_SCORES = ["confidence", "result_stability", "consensus", "stability"];
const MOVED =
  "The reruns' consensus puts it elsewhere. result_stability scores it here, and stability there.";

function nodePage(parts, node) {
  const { network, communities } = parts;
  const { known, data } = network;
  const name = network.name(node);
  const strengths = network.strengths(node, parts.settings.level);
  const community = ([at, label]) =>
    parts.groupEntry(communities, label, [
      parts.caution(label),
      strengths[at] && `strength ${strengths[at]}`,
    ]);
  return [
    element("h3", parts.nodeMark(node), element("bdi", shortName(name, LONGEST_SHOWN))),
    list([...communities.labelsOf(node).entries()], community),
    known &&
      list(known.labelsOf(node), (label) => parts.groupEntry(known, label, "known group"), FIRST_GROUPS),
    scoresOf(parts, node, [
      ...(name === data.ids[node] ? [] : [["node", data.ids[node]]]),
      ...(data.sideNames ? [["side", data.sideNames[network.side(node)].replace("side ", "")]] : []),
    ]),
    attributesOf(network, node),
    neighboursOf(parts, node),
  ];
}

// Under the names of the output file, whose scores are about the reported level. They follow `otherFacts`.
function scoresOf({ network, settings, level }, node, otherFacts) {
  const { results, data } = network;
  const inFile = settings.level === data.reported ? FILE_SCORES.filter((name) => results.has(name)) : [];
  const columns = [...inFile.map((name) => [name, results.get(name)]), ...level.nodeScores];
  const isMoved =
    inFile.includes("consensus") && results.get("consensus")[node] !== results.get("community")[node];
  return [
    facts([...otherFacts, ...columns.map(([name, texts]) => [name, texts[node]])]),
    isMoved && element("p.quiet", MOVED),
  ];
}

function attributesOf({ attributes, nameColumn }, node) {
  const pairs = [...attributes].map(([heading, texts]) => [heading, texts[node]]);
  const shown = pairs.filter(([heading, text]) => text && heading !== nameColumn);
  const rest = shown.splice(FIRST_ATTRIBUTES);
  const summary = element("summary", counted(rest.length, "more attribute"));
  return [facts(shown), rest.length > 0 && element("details", summary, facts(rest))];
}

// The strongest links first, and then the best-linked neighbours.
function neighboursOf(parts, node) {
  const { network } = parts;
  const { directed, degrees, links: stored } = network.data;
  const heading = counted(degrees[node], "neighbour");
  if (!stored) return [element("h4", heading), element("p", "The page has no room to list them.")];
  const sign = stored.weightName === "distance" ? 1 : -1;
  const links = network.linksOf(node);
  links.sort((a, b) => sign * (a.weight - b.weight) || degrees[b.other] - degrees[a.other]);
  const detail = ({ other, weight }) => [
    weight && `${stored.weightName} ${weight} · `,
    parts.communitiesOf(other),
  ];
  const listed = (some) => list(some, (link) => parts.nodeEntry(link.other, detail(link)));
  const nodes = [...new Set(links.map((link) => link.other))];
  const actions = parts.actions(heading, "neighbours", nodes, { columns: linkColumns(network), rows: links });
  if (!directed) return [actions, listed(links)];
  const outward = links.filter((link) => link.from === node);
  const inward = links.filter((link) => link.to === node);
  return [
    actions,
    [element("p.quiet", `→ It links to ${number(outward.length)}`), listed(outward)],
    [element("p.quiet", `← It has links from ${number(inward.length)}`), listed(inward)],
  ];
}

// For a table with a row for each of a node's links.
function linkColumns(network) {
  const { directed, links } = network.data;
  const columns = network.columns.map(([heading, textOf]) => [heading, (link) => textOf(link.other)]);
  const add = (heading, textOf) => columns.push([network.freeHeading(heading), textOf]);
  if (directed) add("link_direction", (link) => (link.to === link.other ? "out" : "in"));
  if (links.weights) add(`link_${links.weightName}`, (link) => link.weight);
  return columns;
}
