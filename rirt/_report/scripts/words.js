// Numbers, dates and labels as a reader sees them.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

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
const likelihood = (chance) => (chance > 0.99 ? "over 99%" : percent(chance, 0));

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

function day(date) {
  const parts = /^(\d{4})-(\d\d)-(\d\d)$/.exec(date);
  return parts ? `${Number(parts[3])} ${MONTHS[parts[2] - 1]} ${parts[1]}` : String(date ?? "");
}

// For matching: without case, accents or punctuation.
function folded(text) {
  const bare = text.normalize("NFKD").replace(/[\p{M}'’.]/gu, "");
  return bare.toLowerCase().replaceAll("ß", "ss").replace(/[^\p{L}\p{N}]+/gu, " ").trim();
}

const wordsOf = (query) => folded(query).split(" ").filter(Boolean);
const tagOf = (member) => [member.party, member.state].filter(Boolean).join("-");
const withTag = (member) =>
  clipped(member.display, 60) + (tagOf(member) && ` (${clipped(tagOf(member), 40)})`);
