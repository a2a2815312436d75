// The tables that payload.py wrote, as rows. Each is read when it is first needed.

const ANSWERS = ["no vote", "yea", "nay", "abstain"];
const [NO_VOTE, YEA, NAY, ABSTAIN] = ANSWERS.keys();

const readJson = (id) => byId(id) && JSON.parse(byId(id).textContent);
const PARTIES = new Map(readJson("data-parties").map((party) => [party.id, party]));
const NO_PARTY = { name: "No party given", colour: "#667085", shape: "circle" };
const partyOf = (row) => PARTIES.get(row.party) ?? NO_PARTY;

function rowsOf(columns) {
  const decoded = (cells) => cells.codes?.map((code) => cells.distinct[code]) ?? cells;
  const entries = Object.entries(columns).map(([name, cells]) => [name, decoded(cells)]);
  return (entries[0]?.[1] ?? []).map((_, index) => {
    const row = { index };
    for (const [name, cells] of entries) if (cells[index] !== null) row[name] = cells[index];
    return row;
  });
}

function groupsOf(rows, key) {
  const groups = new Map();
  for (const row of rows) {
    (groups.get(key(row)) ?? groups.set(key(row), []).get(key(row))).push(row);
  }
  return groups;
}

function tallyOf(answers) {
  const [yeas, nays, abstentions] = [YEA, NAY, ABSTAIN].map((kind) =>
    answers.filter((one) => one === kind).length
  );
  return { yeas, nays, abstentions };
}

function readChamber(position, congress) {
  const stored = readJson(`data-chamber-${position}`);
  const members = rowsOf(stored.members);
  const leftOut = rowsOf(stored.left_out);
  const rollcalls = rowsOf(stored.rollcalls);
  const everyone = [...members, ...leftOut];
  everyone.forEach((member, index) => {
    Object.assign(member, {
      index,
      flagged: [],
      href: linkTo({ congress, legislator: member.id }),
    });
  });
  for (const rollcall of rollcalls) {
    const { description, question, bill, title_source } = rollcall;
    const billTitle = rollcalls[title_source]?.description;
    const citation = citationOf(stored, rollcall);
    Object.assign(rollcall, {
      citation,
      borrows_title: !description && Boolean(billTitle),
      bill_subject: billTitle === description ? undefined : billTitle,
      title: headlineOf(question, description ?? billTitle) ?? bill ?? citation,
      flagged: [],
      href: linkTo({ congress, rollcall: rollcall.id }),
    });
  }
  const unpacked = (bytes) => (row, rollcall) => {
    const cell = row * rollcalls.length + rollcall.index;
    return (bytes.charCodeAt(Math.floor(cell / 4)) >> (2 * (cell % 4))) & 3;
  };
  const [answerAt, lineAt] = [stored.answers, stored.lines].map((text) => unpacked(atob(text)));
  const answer = (member, rollcall) => answerAt(member.index, rollcall);
  const isCast = (member, rollcall) =>
    answer(member, rollcall) !== NO_VOTE && (stored.middle || answer(member, rollcall) !== ABSTAIN);
  const isAgainst = (member, rollcall) => {
    const line = member.line >= 0 ? lineAt(member.line, rollcall) : NO_VOTE;
    return line !== NO_VOTE && line !== answer(member, rollcall) && isCast(member, rollcall);
  };
  for (const row of rowsOf(stored.flags)) {
    const flag = { ...row, member: members[row.member], rollcall: rollcalls[row.rollcall] };
    flag.answer = answer(flag.member, flag.rollcall);
    flag.member.flagged.push(flag);
    flag.rollcall.flagged.push(flag);
  }
  const inOrder = [...rollcalls].sort((a, b) => a.order - b.order);
  return {
    ...stored,
    congress,
    members,
    everyone,
    rollcalls: inOrder,
    days: inOrder.map((one) => one.date).filter(isDay).sort(),
    answer,
    isCast,
    isAgainst,
    isMap: stored.dims.length > 1,
  };
}

function readHistory() {
  const stored = readJson("data-history");
  if (!stored) return null;
  const tables = ["people", "terms", "congresses", "medians", "movers", "protesters"];
  const history = {
    ...stored,
    ...Object.fromEntries(tables.map((name) => [name, rowsOf(stored[name])])),
  };
  for (const person of history.people) {
    Object.assign(person, { terms: [], href: linkTo({ career: person.id }) });
  }
  for (const row of [...history.terms, ...history.movers]) row.person = history.people[row.career];
  for (const term of history.terms) term.person.terms.push(term);
  // Two centuries hold many of one name.
  for (const person of history.people) {
    const [first, last] = [0, -1].map((end) =>
      history.years[history.congresses[person.terms.at(end)?.when]?.label]
    );
    if (first) person.span = first === last ? first : `${first} to ${last}`;
  }
  for (const move of history.movers) move.person.move = move;
  return history;
}
