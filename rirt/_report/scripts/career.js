// The panel of one member over time.

function moveVerdict(history, { seats, move }) {
  if (!history.one_scale || seats.length < 2) return null;
  if (!move) {
    return `No move beyond chance was found between the first ${history.noun} and the last.`;
  }
  const [own, nearby] = [move.change, move.change_nearby].map((change) =>
    signed(change, history.decimals)
  );
  const span = `from ${history.noun} ${labelAt(history, move.when_a)} to ${
    labelAt(history, move.when_b)
  }`;
  return [
    badge("Moved", true),
    ` The position changed by ${own} ${span}, and that of nearby colleagues by ${nearby}. The difference is beyond chance.`,
  ];
}

function careerPanel(history, person) {
  const hrefOf = (seat) =>
    linkTo({ congress: labelAt(history, seat.when), legislator: seat.own_id });
  const columns = [
    congressColumn(history, nounOf(history), "when", { hrefOf }),
    column("Party", "party", { show: (party) => clipped(party, 24) }),
    scaleColumn("Position", "theta", history.decimals),
    intervalColumn(history.intervals, "theta", history.decimals),
    countColumn("Rank from the left", "rank", { largestFirst: false }),
    countColumn("Votes cast", "votes", { minor: true }),
    history.congresses.some((row) => row.flags) && countColumn("Flags", "flags"),
    kindColumn(),
  ];
  const verdict = moveVerdict(history, person);
  const torn = person.seats.filter((seat) => seat.two_positions).map((seat) =>
    labelAt(history, seat.when)
  );
  return [
    panelHeading([person.party && partyOf(person).name, person.state], person.display),
    verdict && el("p", {}, verdict),
    torn.length > 0 &&
    el(
      "p",
      {},
      `In ${history.noun} ${
        torn.join(", ")
      } the votes also allow a second position, which the path does not show.`,
    ),
    history.one_scale &&
    pathsChart(
      history,
      [person],
      `The position of ${person.display} over time. The table below has the numbers.`,
      340,
    ),
    history.has_chambers &&
    el(
      "p",
      { class: "note" },
      `Choose a ${history.noun} to see this member there, with any flagged votes.`,
    ),
    dataTable({
      name: `${person.surname} in each ${history.noun}`,
      rows: person.seats,
      columns,
      sortBy: nounOf(history),
      first: 100,
    }),
  ];
}
