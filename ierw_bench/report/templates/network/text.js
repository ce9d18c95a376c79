"use strict";
// Words, numbers and elements. Users' text enters the page only through `element`, as text nodes.

const one = (selector) => document.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const number = (count) => count.toLocaleString("en");
const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;

// The tag may have a class, as in "p.warning". Children that are false, null or undefined are left out.
function element(tag, ...children) {
  const [name, className] = tag.split(".");
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...present(children));
  return made;
}

function present(parts) {
  return parts.flat(Infinity).filter(Boolean);
}

function button(tag, text, onclick) {
  return Object.assign(element(tag, text), { onclick });
}

// As `percent` in report/network/attributes.py.
function percent(share) {
  if (share > 0 && share < 0.01) return "<1%";
  return share > 0.99 && share < 1 ? ">99%" : `${Math.floor(100 * share + 0.5)}%`;
}

// As `short_name` in report/network/names.py.
function shortName(name, most) {
  const letters = [...name];
  if (letters.length <= most) return name;
  if (name.split(" ").length >= 4)
    return `${letters
      .slice(0, most - 1)
      .join("")
      .trimEnd()}…`;
  return `${letters.slice(0, most / 2).join("")}…${letters.slice(most / 2 + 1 - most).join("")}`;
}

// For a screen reader, and at the foot of the panel unless the eye has it already.
function announce(text, { unseen = false } = {}) {
  one("#status").classList.toggle("unseen", unseen);
  one("#status").textContent = text;
}
