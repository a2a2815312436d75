// The search box. An entry has a `title`, a `detail`, the `text` to match, and an `href`.

const MOST_MATCHES = 12;

const memberEntry = (member) => ({
  title: member.display,
  detail: [member.party && partyOf(member).name, member.state].filter(Boolean).join(" · "),
  name: folded(`${member.name ?? ""} ${member.display}`),
  text: folded(
    [member.id, member.party, member.party && partyOf(member).name, member.state].filter(Boolean)
      .join(" "),
  ),
  href: member.href,
});

const rollcallEntry = (rollcall) => ({
  title: rollcallTitle(rollcall),
  detail: [`Roll call ${rollcall.id}`, day(rollcall.date), rollcall.bill].filter(Boolean).join(
    " · ",
  ),
  name: "",
  text: folded(
    [
      "roll call",
      rollcall.id,
      rollcall.date,
      rollcall.bill,
      rollcall.question,
      rollcall.description,
      rollcall.bill_subject,
    ].filter(Boolean).join(" "),
  ),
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

// Whole words come before their beginnings, and names before all else.
function matchesOf(entries, query) {
  const words = wordsOf(query);
  const worth = ({ name, text }, word) => {
    const tries = [
      ` ${name} `.includes(` ${word} `),
      ` ${name}`.includes(` ${word}`),
      ` ${text} `.includes(` ${word} `),
      name.includes(word),
      text.includes(word),
    ];
    return tries.includes(true) ? tries.indexOf(true) : Infinity;
  };
  const scored = entries.map((
    entry,
  ) => [words.reduce((sum, word) => sum + worth(entry, word), 0), entry]);
  const found = scored.filter(([cost]) => cost < Infinity).sort(([a], [b]) => a - b);
  const nearly = ({ name }) =>
    words.every((word) =>
      name.includes(word) || (word.length > 3 && name.split(" ").some((own) => isSlip(word, own)))
    );
  return !words.length
    ? []
    : found.length
    ? found.map(([, entry]) => entry)
    : entries.filter(nearly);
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
      : "Nothing matches.";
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
