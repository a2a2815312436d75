// Elements. Text only ever enters the page as text nodes, so no label can become markup.

const byId = (id) => document.getElementById(id);
const isKnown = (value) => value !== null && value !== undefined;

function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (!isKnown(value) || value === false) continue;
    if (name === "style") Object.assign(element.style, value);
    else if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

// Large numbers, each as [heading, value, ...notes].
function factList(facts) {
  const item = ([heading, value, ...notes]) =>
    el(
      "div",
      {},
      el("dt", {}, heading),
      el("dd", {}, value, notes.map((n) => n && el("small", {}, n))),
    );
  return el("dl", { class: "facts" }, facts.filter(Boolean).map(item));
}

function panelHeading(kicker, title) {
  return [
    el("p", { class: "kicker" }, kicker.filter(Boolean).join(" · ")),
    el("h2", { id: "panel-title", tabindex: -1, class: title.length > 110 && "long" }, title),
  ];
}
