import { noon } from "../../support/events.js";

export const hour = 3_600_000;
export const at = (hours: number) => new Date(noon + hours * hour).toISOString().replace(".000Z", "-00:00");

export const info = ({ language = "", area = "<areaDesc>Town</areaDesc>", expires = 2, more = "" } = {}) =>
  `<info><language>${language}</language><category>Met</category><event>Flood</event><severity>Severe</severity>
  <expires>${at(expires)}</expires><headline>Flood ${language}</headline>${more}<area>${area}</area></info>`;

/** `sent` is in hours from noon, and `references` are identifiers. */
export function alert(
  identifier: string,
  { type = "Alert", sent = -1, references = [] as string[], sender = "met.example", infos = info() } = {},
) {
  return `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>${identifier}</identifier><sender>${sender}</sender>
  <sent>${at(sent)}</sent><status>Actual</status><msgType>${type}</msgType><scope>Public</scope>
  <references>${references.map((id, index) => `${sender},${id},${at(index - 9)}`).join(" ")}</references>${infos}</alert>`;
}

export const entry = (id: string, content: string) =>
  `<entry><id>${id}</id><updated>${at(-1)}</updated><title>About ${id}</title>${content}</entry>`;

export const feed = (...entries: string[]) =>
  `<feed xmlns="http://www.w3.org/2005/Atom" xmlns:cap="urn:oasis:names:tc:emergency:cap:1.1">${entries.join("")}</feed>`;

/** "A=U" for the message U on the track A, and "-A" for that track's removal. */
export const story = ({ events }) =>
  events.map(({ track, removed, fields }) => (removed ? `-${track}` : `${track}=${fields.identifier}`));
