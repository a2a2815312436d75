// The key above a chart.

function legendOf(entries) {
  const item = ({ name, colour, shape }) =>
    el(
      "li",
      {},
      el("span", { class: `key ${shape}`, style: { color: colour } }),
      clipped(name, 40),
    );
  return el("ul", { class: "legend" }, entries.filter(Boolean).map(item));
}

function partyKeys(rows) {
  const held = new Set(rows.map(partyOf));
  const keys = [...PARTIES.values()].filter((party) => held.has(party));
  const more = keys.length > 14 &&
    { name: `${keys.length - 12} smaller parties`, colour: NO_PARTY.colour, shape: "circle" };
  return [
    ...(more ? keys.slice(0, 12) : keys),
    more,
    keys.length > 0 && held.has(NO_PARTY) && NO_PARTY,
  ];
}
