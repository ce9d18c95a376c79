// The table of communities under the drawing. It is written in Python, so that it is there without scripts too.

const FIRST_ROWS = 20; // Until the reader asks for the rest.

// `onChoose` is given a community's label.
function connectTable(section, onChoose) {
  const rest = all("tbody tr", section).slice(FIRST_ROWS);
  const more = section.querySelector(".more");
  const fold = (folding) => {
    for (const row of rest) row.hidden = folding;
    more.hidden = !folding;
  };
  fold(rest.length > 0);
  more.onclick = () => {
    fold(false);
    rest[0].querySelector("button").focus();
  };
  for (const each of all(".community", section))
    each.onclick = () => onChoose(Number(each.closest("tr").dataset.label));
}

function markRow(level, label) {
  for (const row of all("tr.chosen")) row.classList.remove("chosen");
  one(`section[data-level="${level}"] tr[data-label="${label}"]`)?.classList.add("chosen");
}

function nameCentralMembers(network) {
  for (const name of all("[data-node]"))
    name.textContent = shortName(network.name(Number(name.dataset.node)), 32);
}
