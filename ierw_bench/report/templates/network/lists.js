// The lists of the panel. Tab stops once in each, and the arrow keys walk through them all.

const ENTRIES_AT_ONCE = 2000; // More take a noticeable time to lay out. A button adds the next.
const LONGEST_SHOWN = 300; // Characters of a name. Search, copy and save take all of it.

// `entryOf` makes an `entry` from an item.
function list(items, entryOf, first = ENTRIES_AT_ONCE) {
  const made = element("ul");
  const extend = (start, count) => {
    // A last entry takes no more room than the button would.
    const stop = start + count + 1 < items.length ? start + count : items.length;
    made.append(...items.slice(start, stop).map(entryOf));
    if (stop === items.length) return;
    const left = items.length - stop;
    const text =
      left > ENTRIES_AT_ONCE
        ? `List ${number(ENTRIES_AT_ONCE)} more of ${number(left)}`
        : `List the other ${number(left)}`;
    const more = button("button.back", text, () => {
      more.parentElement.remove();
      extend(stop, ENTRIES_AT_ONCE);
      focusEntry(made.children[stop].firstChild);
    });
    more.tabIndex = -1;
    made.append(element("li", more));
  };
  extend(0, first);
  if (items.length) made.firstChild.firstChild.tabIndex = 0;
  return made;
}

function entry(mark, name, detail, onclick) {
  const made = button(
    "button",
    [mark, element("bdi", shortName(name, LONGEST_SHOWN)), element("small", detail)],
    onclick,
  );
  return element("li", Object.assign(made, { tabIndex: -1, title: shortName(name, LONGEST_SHOWN) }));
}

function focusEntry(target) {
  for (const other of all('[tabindex="0"]', target.closest("ul"))) other.tabIndex = -1;
  target.tabIndex = 0;
  target.focus();
}

// The arrow keys lead from the search box into the panel's entries, and back.
function walkLists(event, panel, searchBox) {
  const entries = all("li button", panel);
  const isAfter = (each) => event.target.compareDocumentPosition(each) & Node.DOCUMENT_POSITION_FOLLOWING;
  const own = entries.indexOf(event.target);
  const next = own >= 0 ? own + 1 : entries.filter((each) => !isAfter(each)).length;
  const previous = (own >= 0 ? own : next) - 1;
  const moves = { ArrowDown: next, ArrowUp: previous };
  if (own >= 0)
    Object.assign(moves, { PageDown: own + 15, PageUp: Math.max(0, own - 15), Home: 0, End: Infinity });
  if (!(event.key in moves) || !entries.length) return;
  event.preventDefault();
  if (moves[event.key] < 0) searchBox.focus();
  else focusEntry(entries[Math.min(moves[event.key], entries.length - 1)]);
}

function facts(pairs) {
  const rows = pairs.map(([name, value]) => [
    element("dt", element("bdi", name)),
    element("dd", element("bdi", value)),
  ]);
  return element("dl", rows);
}
