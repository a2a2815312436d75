// A roll call as the public knows it, and links to its records on other sites.

// As `citations` and `headline` in _data/motions.py have them.
function citationOf({ voteview_ids }, { id, number, year }) {
  if (number) return `Roll call ${number} of ${year}`;
  return `${voteview_ids ? "Voteview roll call" : "Roll call"} ${id}`;
}

function headlineOf(question, subject) {
  if (!question || !subject) return subject ?? question;
  return subject.toLowerCase().includes(question.toLowerCase()) ? subject : `${question}: ${subject}`;
}

// On a ballot for Speaker, the data give only who led.
const resultOf = ({ result, note }) => (note && result ? `Most votes: ${result}` : result);

// Where the question or the title could be taken for more than it is.
function cautionsOn({ us_congress }, { question = "", borrows_title }) {
  const concurs = us_congress && /\bconcur\b/i.test(question);
  return [
    /\bto table\b/i.test(question) &&
    "To table is to set aside: a yea here is a vote against taking the matter further.",
    /\bto recommit\b/i.test(question) &&
    "To recommit is to send the bill back to committee: a yea here is not a vote for the bill.",
    us_congress && /^on (the )?motion to suspend the rules/i.test(question) &&
    "A motion to suspend the rules needs two thirds of those voting.",
    borrows_title && !concurs && /amendment/i.test(question) &&
    "This vote was on an amendment. The title is that of the whole bill: the data do not say what the amendment would do.",
    concurs &&
    "The other chamber may have replaced the bill’s whole text and kept its title. Check the official record.",
  ].filter(Boolean);
}

const KINDS_OF_BILL = {
  hr: "house-bill",
  hres: "house-resolution",
  hjres: "house-joint-resolution",
  hconres: "house-concurrent-resolution",
  s: "senate-bill",
  sres: "senate-resolution",
  sjres: "senate-joint-resolution",
  sconres: "senate-concurrent-resolution",
};
const FIRST_CONGRESS_WITH_BILLS = 93;

const billParts = (bill) => /^([a-z]+)(\d+)$/.exec(folded(bill ?? "").replaceAll(" ", "")) ?? [];

// Nominations get none, since Voteview writes both PN78-1 and PN781 alike.
function recordLinks({ us_congress: congress, us_chamber: chamber, voteview_links }, rollcall) {
  if (!congress) return [];
  const { id, number, year, session, bill } = rollcall;
  const padded = (value, digits) => String(value).padStart(digits, "0");
  const [, kind, billNumber] = billParts(bill);
  const senate = "https://www.senate.gov/legislative/LIS/roll_call_votes";
  const official = chamber === "House"
    ? `https://clerk.house.gov/Votes/${year}${number}`
    : `${senate}/vote${congress}${session}/vote_${congress}_${session}_${padded(number, 5)}.htm`;
  const bills = `https://www.congress.gov/bill/${ordinal(congress)}-congress`;
  const links = [
    number && ["The official record", official],
    congress >= FIRST_CONGRESS_WITH_BILLS && Object.hasOwn(KINDS_OF_BILL, kind) &&
    [`${bill} on Congress.gov`, `${bills}/${KINDS_OF_BILL[kind]}/${billNumber}`],
    voteview_links && /^\d+$/.test(id) && [
      `Voteview (no. ${id} in that database’s own count)`,
      `https://voteview.com/rollcall/R${chamber[0]}${padded(congress, 3)}${padded(id, 4)}`,
    ],
  ];
  return links.filter(Boolean).map(([words, href]) =>
    el("a", { href, target: "_blank", rel: "noreferrer" }, words)
  );
}
