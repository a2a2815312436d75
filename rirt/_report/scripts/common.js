// What every script uses: elements, formatting and the address.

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

function saveFile(name, suffix, blob) {
  const href = URL.createObjectURL(blob);
  const stem = folded(`${clipped(document.title, 40)} ${name}`).replaceAll(" ", "-").slice(0, 80);
  el("a", { href, download: `${stem}.${suffix}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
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

// Numbers, dates and labels as a reader sees them.

const MONTHS = ("January February March April May June July August September October November " +
  "December").split(" ");

const grouped = (number) => (isKnown(number) ? Math.round(number).toLocaleString("en-US") : "");
const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
const clipped = (
  text,
  room,
) => (text.length > room ? `${[...text].slice(0, room - 1).join("")}…` : text);

function fixed(number, digits) {
  if (!isKnown(number)) return "";
  const text = Math.abs(number).toFixed(digits);
  return (number < 0 && Number(text) ? "−" : "") + text;
}

const percent = (share, digits = 1) => (isKnown(share) ? `${fixed(100 * share, digits)}%` : "");
// No model of votes is right enough to be certain.
const likelihood = (chance) =>
  chance > 0.99 ? "over 99%" : chance < 0.001 ? "under 0.1%" : percent(chance, chance < 0.1 ? 1 : 0);

const signed = (number, digits) => (number > 0 ? "+" : "") + fixed(number, digits);
const between = (
  low,
  high,
  digits,
) => (isKnown(low) ? `${fixed(low, digits)} to ${fixed(high, digits)}` : "");

function ordinal(number) {
  const n = Math.round(number);
  const isTeen = n % 100 > 10 && n % 100 < 14;
  return grouped(n) + ((!isTeen && ["th", "st", "nd", "rd"][n % 10]) || "th");
}

const isDay = (text) => /^\d{4}-\d\d-\d\d$/.test(text);

function day(date) {
  const parts = /^(\d{4})-(\d\d)-(\d\d)$/.exec(date);
  return parts ? `${Number(parts[3])} ${MONTHS[parts[2] - 1].slice(0, 3)} ${parts[1]}` : String(date ?? "");
}

// The ways in which a reader may type a date.
const dateWords = (date = "") =>
  [date, day(date), day(date).replace(/[A-Z][a-z]{2}/, MONTHS[date.slice(5, 7) - 1])].join(" ");

// For matching: without case, accents or punctuation.
function folded(text) {
  const bare = text.normalize("NFKD").replace(/[\p{M}'’.]/gu, "");
  return bare.toLowerCase().replaceAll("ß", "ss").replace(/[^\p{L}\p{N}]+/gu, " ").trim();
}

const wordsOf = (query) => folded(query).split(" ").filter(Boolean);
// So that "censure" finds "censuring".
const stemOf = (word) => word.replace(/(?<=\p{L}{5})(e|es|ed|s|ing)$/u, "");
// A number is never part of another.
const hasWord = (text, word) =>
  /^\d+$/.test(word) ? ` ${text} `.includes(` ${word} `) : text.includes(stemOf(word));
const tagOf = (member) => [member.party, member.state].filter(Boolean).join("-");
const withTag = (member) =>
  clipped(member.display, 60) + (tagOf(member) && ` (${clipped(tagOf(member), 40)})`);

// The view is all in the address, after the #, so that it can be linked to and gone back from.

const PANELS = ["legislator", "rollcall", "career"];

const viewOf = (hash) => Object.fromEntries(new URLSearchParams(hash.slice(1)));
const currentView = () => viewOf(location.hash);

// Never a bare #, at which a browser would jump to the top.
function linkTo(view) {
  const named = Object.entries(view).filter(([, value]) => isKnown(value) && value !== "");
  return `#${named.length ? new URLSearchParams(named) : "overview"}`;
}

// Within one chamber, the reader's choices of model and dates hold.
function follow(hash) {
  const [from, to] = [currentView(), viewOf(hash)];
  const { model, since, until } = { ...from, ...to };
  const wanted = linkTo(
    from.congress === to.congress ? { ...to, model, since, until } : to,
  );
  if (wanted === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = wanted;
}

function interceptLinks() {
  addEventListener("click", (event) => {
    const link = event.target.closest?.('a[href^="#"]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    follow(link.getAttribute("href"));
  });
}
