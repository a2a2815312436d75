// The search box. An entry has a `title`, a `detail` and an `href`, and to be found by, a `name`,
// other `text`, and queries for which it is the `exact` answer.

const MOST_MATCHES = 12;

const IS_AMERICAN = [...PARTIES.values()].some(({ id, name }) => id !== name);
const STATES = new Map([...`AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California,
  CO Colorado, CT Connecticut, DE Delaware, FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois,
  IN Indiana, IA Iowa, KS Kansas, KY Kentucky, LA Louisiana, ME Maine, MD Maryland, MA Massachusetts,
  MI Michigan, MN Minnesota, MS Mississippi, MO Missouri, MT Montana, NE Nebraska, NV Nevada,
  NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York, NC North Carolina, ND North Dakota,
  OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island, SC South Carolina,
  SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia, WA Washington,
  WV West Virginia, WI Wisconsin, WY Wyoming, DC District of Columbia, PR Puerto Rico, GU Guam,
  AS American Samoa, MP Northern Mariana Islands, VI Virgin Islands`
  .matchAll(/(\w\w) ([^,]+)/g)].map(([, code, name]) => [code, name]));

const stateOf = ({ state }) => (IS_AMERICAN && STATES.get(state)) || state;
const foldedAll = (...parts) => folded(parts.filter(Boolean).join(" "));

function memberEntry(member) {
  const party = member.party && partyOf(member).name;
  const parts = wordsOf(member.display);
  const initials = parts.length > 2 && parts.map((part) => part[0]).join("");
  return {
    title: member.display,
    detail: [party, stateOf(member), member.span].filter(Boolean).join(" · "),
    exact: [member.surname, member.display, stateOf(member)].map((one) => foldedAll(one)),
    name: foldedAll(member.name, member.display, member.other_names),
    text: foldedAll(member.id, member.party, party, member.state, stateOf(member), initials),
    href: member.href,
  };
}

const rollcallWords = (one) =>
  foldedAll(
    ...[one.citation, "vote no", dateWords(one.date), one.bill, ...billParts(one.bill)],
    ...[one.question, one.description, one.bill_subject],
  );

const rollcallEntry = (rollcall) => ({
  title: rollcall.title,
  detail: [rollcall.citation, day(rollcall.date), rollcall.bill].filter(Boolean).join(" · "),
  // With the year too, or a bill of the same number could come first.
  exact: ["", "roll call", "roll", "vote"].flatMap((start) =>
    [[], [rollcall.year], ["of", rollcall.year]].map((end) =>
      foldedAll(start, String(rollcall.number ?? rollcall.id), ...end)
    )
  ),
  name: "",
  text: rollcallWords(rollcall),
  href: rollcall.href,
});

// Whether one letter added, dropped or changed, or two swapped, makes one word the other.
function isSlip(a, b) {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same += 1;
  const [x, y] = [a.slice(same), b.slice(same)];
  return x.slice(1) === y || x === y.slice(1) || x.slice(1) === y.slice(1) ||
    x[1] + x[0] + x.slice(2) === y;
}

// An exact surname, state or number comes first, and then the very phrase. Whole words come before
// their beginnings, and names before all else.
function matchesOf(entries, query) {
  const words = wordsOf(query);
  const worth = ({ name, text }, word) => {
    const tries = [
      ` ${name} `.includes(` ${word} `),
      ` ${name}`.includes(` ${word}`),
      ` ${text} `.includes(` ${word} `),
      name.includes(word),
      hasWord(text, word),
    ];
    return tries.includes(true) ? tries.indexOf(true) : Infinity;
  };
  const phrase = words.join(" ");
  const lead = ({ exact, name, text }) =>
    exact.includes(phrase)
      ? -200 + exact.indexOf(phrase)
      : -100 * ` ${name} | ${text} `.includes(` ${phrase} `);
  const scored = entries.map((entry) => [
    words.reduce((sum, word) => sum + worth(entry, word), lead(entry)),
    entry,
  ]);
  const found = scored.filter(([cost]) => cost < Infinity).sort(([a], [b]) => a - b);
  // "Andy Biggs" is listed as Andrew, so the surname alone will do.
  const nearly = ({ name, exact }) =>
    (name && ` ${phrase}`.endsWith(` ${exact[0]}`)) ||
    words.every((word) =>
      name.includes(word) || (word.length > 3 && name.split(" ").some((own) => isSlip(word, own)))
    );
  if (!words.length) return [];
  if (found.length) return found.map(([, entry]) => entry);
  return entries.filter(nearly).map((entry) => ({ ...entry, detail: `A near match · ${entry.detail}` }));
}

// `entriesNow` gives what can be found in the view that is open.
function startSearch(entriesNow) {
  const [input, list, status] = ["search", "matches", "search-status"].map(byId);
  let [matches, active] = [[], 0];

  function show(open) {
    list.hidden = !open;
    input.setAttribute("aria-expanded", open);
    matches.forEach((_, at) => list.children[at].setAttribute("aria-selected", at === active));
    if (!open || !matches.length) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", `match-${active}`);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  function choose({ href }) {
    input.value = "";
    update();
    follow(href);
  }

  function update() {
    const found = matchesOf(entriesNow(), input.value);
    [matches, active] = [found.slice(0, MOST_MATCHES), 0];
    const option = (entry, at) =>
      el(
        "li",
        { role: "option", id: `match-${at}`, onclick: () => choose(entry) },
        clipped(entry.title, 110),
        el("small", {}, clipped(entry.detail, 110)),
      );
    const rest = found.length
      ? found.length > MOST_MATCHES &&
        `${grouped(found.length - MOST_MATCHES)} more. Add a word to narrow it down.`
      : "Nothing matches. A vote goes by its official title, so try the bill’s name or number, or a date.";
    fill(
      list,
      matches.map(option),
      rest && el("li", { role: "option", "aria-disabled": "true" }, el("small", {}, rest)),
    );
    fill(status, input.value.trim() && `${grouped(found.length)} found`);
    show(Boolean(input.value.trim()));
  }

  input.oninput = input.onfocus = update;
  input.onblur = () => show(false);
  list.onmousedown = (event) => event.preventDefault(); // or the list would close before the click
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!matches.length || event.isComposing || !(step || event.key === "Enter")) return;
    event.preventDefault();
    if (!step) return choose(matches[active]);
    active = (active + step + matches.length) % matches.length;
    show(true);
  };
}
