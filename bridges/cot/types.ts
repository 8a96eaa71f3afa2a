const affiliations: Record<string, string> = {
  p: "pending",
  u: "unknown",
  a: "assumed_friend",
  f: "friend",
  n: "neutral",
  s: "suspect",
  h: "hostile",
  j: "joker",
  k: "faker",
};

const dimensions: Record<string, string> = {
  P: "space",
  A: "air",
  G: "ground",
  S: "sea_surface",
  U: "subsurface",
  F: "special_forces",
};

export const deleteType = "t-x-d-d";

/** What a CoT type says of a thing. Only those that start with "a" are things, and have a MIL-STD-2525 code. */
export function meaningOf(type: string) {
  const [, side, space = "", functions = ""] =
    /^a-([a-z.])(?:-([A-Z])\b((?:-[A-Z\d]\b)*))?(?:-|$)/.exec(type) ?? [];
  if (side === undefined) return { affiliation: null, dimension: null, sidc: null };
  const code = `S${side in affiliations ? side.toUpperCase() : "U"}${space in dimensions ? space : "X"}P`;
  return {
    affiliation: affiliations[side] ?? "unknown",
    dimension: dimensions[space] ?? null,
    sidc: `${code}${functions.replaceAll("-", "").slice(0, 6)}`.padEnd(15, "-"),
  };
}

/** The CoT type of a MIL-STD-2525 warfighting code. */
export function typeOfSymbol(sidc: string): string | undefined {
  const [, side, space = "", functions = ""] =
    /^S([PUAFNSHJK])([PAGSUF]).([A-Z\d]{0,6})/.exec(sidc.toUpperCase()) ?? [];
  return side && ["a", side.toLowerCase(), space, ...functions.split("")].join("-");
}
