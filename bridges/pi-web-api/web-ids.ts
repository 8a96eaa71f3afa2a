/** Web servers limit the length of a URL. */
const idsPerRequest = 20;

/** The queries that between them name all these streams. */
export const queriesFor = (webIds: readonly string[]): string[] =>
  Array.from({ length: Math.ceil(webIds.length / idsPerRequest) }, (_, part) => {
    const ids = webIds.slice(part * idsPerRequest, (part + 1) * idsPerRequest);
    return new URLSearchParams(ids.map((id): [string, string] => ["webId", id])).toString();
  });

/**
 * A WebID 2.0 of the type PathOnly, which a client may make for itself: P1, the marker of what it names, and the
 * path in capitals without its first two backslashes. An attribute's marker ends with E, for the element that owns it.
 */
const ofPath = (marker: string) => (path: string) =>
  `P1${marker}${Buffer.from(path.replace(/^\\\\/, "").toUpperCase()).toString("base64url")}`;

export const pointWebId = ofPath("DP");
export const attributeWebId = ofPath("AbE");
