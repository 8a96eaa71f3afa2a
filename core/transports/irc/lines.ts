/** One line of the protocol (RFC 2812, section 2.3.1). Its text is Latin-1, so that it keeps each byte. */
export interface IrcLine {
  /** The sender's nickname, or the server's name. */
  nick: string;
  command: string;
  parameters: string[];
}

export function parseLine(text: string): IrcLine {
  const [, nick = "", rest = ""] = /^(?:@[^ ]* +)?(?::([^ !@]*)[^ ]* +)?(.*)$/s.exec(text) ?? [];
  const trailing = rest.indexOf(" :");
  const [command = "", ...parameters] = (trailing === -1 ? rest : rest.slice(0, trailing))
    .split(" ")
    .filter(Boolean);
  if (trailing !== -1) parameters.push(rest.slice(trailing + 2));
  return { nick, command: command.toUpperCase(), parameters };
}

/** Text in pieces of at most so many bytes of UTF-8, cut between characters. */
export function piecesOf(text: string, most: number): string[] {
  const bytes = Buffer.from(text);
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length;) {
    let end = Math.min(start + most, bytes.length);
    while (((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
    pieces.push(bytes.toString("utf8", start, end));
    start = end;
  }
  return pieces;
}
