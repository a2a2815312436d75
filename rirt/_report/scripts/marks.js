// A member as a mark in a chart, and their place in words.

const NARROW = 600;
const PLAIN = "plain_";
const PROTESTER_KEY = { name: "Protester", colour: INK, shape: "ring" };

const isProtester = (member) => member.kind === "protester";
const markOf = (row) => ({ colour: partyOf(row).colour, shape: partyOf(row).shape });
const shortName = (member) => clipped(member.surname, 24);
const scaleTitle = ({ fitted_dims, dims, arbitrary }) =>
  fitted_dims > 1 ? `Dimension ${dims[0]}` : arbitrary ? "Position" : "← Left · Position · Right →";
const membersById = (chamber, ids) =>
  ids.map((id) => chamber.members.find((member) => member.id === id));
const mapAxis = (chamber, at, values) => ({
  range: extent(values),
  title: `Dimension ${chamber.dims[at]}`,
});

function positionText(chamber, member, prefix = "") {
  const keys = chamber.dims.map((_, at) => `${prefix}theta${at ? `_${at + 1}` : ""}`);
  return keys.map((key) => fixed(member[key], chamber.decimals)).join(", ");
}

function rankText(member, prefix = "") {
  const [rank, tied] = [member[`${prefix}rank`], member[`${prefix}tied`] ?? 1];
  if (!isKnown(rank)) return "";
  return tied > 1 ? `${ordinal(rank - tied + 1)} to ${ordinal(rank)}` : ordinal(rank);
}

function memberPoint(chamber, member, prefix = "") {
  const rank = rankText(member, prefix);
  const tip = () => [
    withTag(member),
    `${prefix ? "Plain position" : "Position"} ${positionText(chamber, member, prefix)}${
      rank && `; ${rank} from the left`
    }`,
    member.flags > 0 && counted(member.flags, "flagged vote"),
  ];
  return { x: member[`${prefix}theta`], ...markOf(member), href: member.href, tip };
}

// From -0.5 to 0.5, evenly and always alike, so that marks at one place do not hide each other.
const spread = (member) => ((member.index * 0.618034) % 1) - 0.5;
