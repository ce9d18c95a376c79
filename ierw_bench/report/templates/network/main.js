// The reader's settings and choice, and the controls that change them.
//
// A choice is {} for nothing, {query}, {node}, {grouping, label} for a group, or {grouping} for the nodes that
// are in several of its groups.

class Explorer {
  choice = {};
  #earlier = [];

  constructor(network) {
    this.network = network;
    this.settings = { level: network.data.reported, colouring: "communities", spread: false };
    this.search = new Search(network);
    this.parts = new PanelParts(network, this.settings, (choice) => this.choose(choice, { takeFocus: true }));
    const onPoint = (circle, x, y) => showTip(this.parts, this.view.camera, circle, x, y);
    this.view = new View(one("#drawing"), onPoint, (circle) => this.#chooseCircle(circle));
    this.#connectSettings();
    this.#connectTools();
    this.#connectKeys();
    this.#showLevel(this.settings.level);
  }

  choose(choice, options) {
    const isTyping = choice.query && this.choice.query;
    if (!Object.keys(choice).length) this.#earlier = [];
    else if (!isTyping) this.#earlier.push(this.choice);
    this.choice = choice;
    this.#show(options);
  }

  // `travel` moves the drawing to what is chosen. `takeFocus` is for when the button just pressed is replaced.
  #show({ travel = true, takeFocus = false } = {}) {
    const { page, focus } = this.#describe(this.choice);
    const { query = "", node } = this.choice;
    if (one("#search").value.trim() !== query) one("#search").value = query;
    const back = this.#earlier.length > 0 && !query && button("button.back", "← Back", () => this.#goBack());
    const panel = one("#panel");
    panel.replaceChildren(...present([back, page]));
    panel.scrollTop = 0;
    const heading = panel.querySelector("h3, h4, p");
    announce(takeFocus ? "" : heading.textContent, { unseen: true });
    if (takeFocus) Object.assign(heading, { tabIndex: -1 }).focus();
    markRow(this.settings.level, focus.community);

    const scene = sceneOf(this.network, this.settings, focus);
    one("#caption").textContent = [scene.caption, ...marksExplained(scene)].join(" ");
    one("#spread").disabled = node === undefined;
    this.view.show(scene);
    const lit = scene.circles.filter((circle) => circle.lit);
    const showsAll = !lit.length || lit.length === scene.circles.length;
    if (travel) this.view.move((camera) => (showsAll ? camera.showAll() : camera.showCircles(lit)));
  }

  // The `page` of the panel, and the `focus` of the drawing.
  #describe({ query, node, grouping, label }) {
    const { network, parts } = this;
    if (query) {
      const matches = this.search.matches(query);
      return {
        page: matchesPage(parts, matches),
        focus: { nodes: new Set(matches.map((match) => match.node)) },
      };
    }
    if (node !== undefined) {
      return {
        page: nodePage(parts, node),
        focus: { node, nodes: new Set([node, ...network.neighbours(node)]) },
      };
    }
    if (!grouping) return { page: overviewPage(parts), focus: {} };
    if (label === undefined)
      return { page: inSeveralPage(parts, grouping), focus: { nodes: new Set(grouping.inSeveral) } };
    const community = grouping.isKnown ? undefined : label;
    return {
      page: groupPage(parts, grouping, label),
      focus: { community, nodes: new Set(grouping.members[label]) },
    };
  }

  #goBack() {
    this.choice = this.#earlier.pop();
    this.#show({ takeFocus: true });
  }

  #chooseCircle(circle) {
    if (!circle) this.choose({}, { travel: false });
    else if (circle.node !== undefined)
      this.choose({ node: circle.node }, { travel: !this.#seesNeighbours(circle.node) });
    else this.choose({ grouping: this.parts.communities, label: circle.label }, { travel: false });
  }

  // Then a click leaves the drawing where it is, under the pointer.
  #seesNeighbours(node) {
    const { scene, camera } = this.view;
    const isWhole = scene.circles.length === this.network.nodes.length && scene.focus.node === undefined;
    const sees = (other) => camera.sees(camera.place({ ...scene.circles[other], radius: 0 }));
    return isWhole && camera.scale > ROOMY_SCALE && this.network.neighbours(node).every(sees);
  }

  // A community's number means another community at another level, so such choices are dropped.
  #showLevel(level) {
    const holds = (choice) => !choice.grouping || choice.grouping.isKnown;
    this.settings.level = level;
    this.#earlier = this.#earlier.filter(holds);
    for (const part of all("[data-level]")) part.hidden = Number(part.dataset.level) !== level;
    if (holds(this.choice)) this.#show();
    else this.choose({});
  }

  #connectSettings() {
    const { network, settings } = this;
    for (const radio of all("#levels input")) radio.onchange = () => this.#showLevel(Number(radio.value));
    one("#colouring").onchange = ({ target }) => {
      settings.colouring = target.value;
      this.#show({ travel: false });
    };
    const naming = one("#naming");
    const headings = [null, ...network.data.nameColumns];
    naming.append(...headings.map((heading) => element("option", heading ?? "node")));
    naming.selectedIndex = headings.indexOf(network.nameColumn);
    naming.parentElement.hidden = headings.length === 1;
    naming.onchange = () => {
      network.nameColumn = headings[naming.selectedIndex];
      nameCentralMembers(network);
      this.#show({ travel: false });
    };
  }

  #connectTools() {
    const figure = new FigureDialog(one("#export"), this.view);
    one("#zoom-in").onclick = () => this.view.move((camera) => camera.zoomBy(1.6));
    one("#zoom-out").onclick = () => this.view.move((camera) => camera.zoomBy(1 / 1.6));
    one("#fit").onclick = () => this.choose({});
    one("#save").onclick = () => figure.open();
    one("#spread").hidden = !this.network.data.ofNodes; // A large network's neighbours are always alone.
    one("#spread").onclick = ({ target }) => {
      this.settings.spread = !this.settings.spread;
      target.setAttribute("aria-pressed", this.settings.spread);
      this.#show();
    };
    for (const section of all("section[data-level]")) {
      connectTable(section, (label) => {
        this.choose({ grouping: this.parts.communities, label }, { takeFocus: true });
        one("#frame").scrollIntoView({ block: "nearest" });
      });
    }
  }

  #connectKeys() {
    const box = one("#search");
    box.oninput = () => this.choose(box.value.trim() ? { query: box.value.trim() } : {});
    one("aside").onkeydown = (event) => {
      if (event.isComposing) return;
      const takesBest = event.key === "Enter" && event.target === box && this.choice.query;
      const [best] = takesBest ? this.search.matches(this.choice.query) : [];
      if (best) this.choose({ node: best.node });
      else walkLists(event, one("#panel"), box);
    };
    document.onkeydown = (event) => {
      const startsSearch = event.key === "/" && event.target !== box && !event.ctrlKey && !event.metaKey;
      if (one("#export").open || event.isComposing || !(startsSearch || event.key === "Escape")) return;
      event.preventDefault();
      if (!startsSearch) this.choose({});
      box.focus();
      box.select();
    };
  }
}

function marksExplained({ ofNodes, directed, sideNames, squareSide, circles, colouring, focus }) {
  return present([
    focus.node !== undefined && focus.nodes.size > FEW_CIRCLES && "Zoom in to see more names.",
    directed && "Arrows show direction.",
    sideNames && `Squares are ${sideNames[squareSide]}, and round dots ${sideNames[1 - squareSide]}.`,
    ofNodes &&
      circles.some((circle) => circle.slices.length > 1) &&
      `A sliced dot is in several ${colouring.plural}.`,
  ]);
}

let explorer;
unpack(one("#data").textContent).then((data) => {
  one("#still").hidden = true;
  one("#explorer").hidden = false;
  explorer = new Explorer(new Network(data));
});
