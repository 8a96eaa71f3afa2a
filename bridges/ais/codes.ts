/** By navigational status. The missing ones are reserved, and 15 means that none is set. */
export const statusTexts: readonly (string | undefined)[] = [
  "under way using engine",
  "at anchor",
  "not under command",
  "restricted manoeuvrability",
  "constrained by draught",
  "moored",
  "aground",
  "fishing",
  "under way sailing",
  undefined,
  undefined,
  "towing astern",
  "pushing ahead or towing alongside",
  undefined,
  "distress beacon active",
];

const shipTypes: Record<number, string> = {
  30: "fishing",
  31: "towing",
  32: "towing",
  33: "dredging or underwater operations",
  34: "diving operations",
  35: "military operations",
  36: "sailing",
  37: "pleasure craft",
  50: "pilot vessel",
  51: "search and rescue",
  52: "tug",
  53: "port tender",
  54: "anti-pollution",
  55: "law enforcement",
  58: "medical transport",
  59: "non-combatant",
};

/** By the first digit. The second tells of dangerous cargo. */
const shipClasses: Record<number, string> = {
  2: "wing in ground",
  4: "high-speed craft",
  6: "passenger",
  7: "cargo",
  8: "tanker",
  9: "other",
};

export const shipTypeText = (code: number) => shipTypes[code] ?? shipClasses[Math.floor(code / 10)];
