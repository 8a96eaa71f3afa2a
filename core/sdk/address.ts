import { UsageError } from "./errors.js";

/** A `from` or `to`, split up. `${field}` placeholders are left as they are. */
export interface Address {
  readonly text: string;
  /** Lower case. "-" has the scheme "stdio", and a bare path "file". */
  readonly scheme: string;
  /** Empty when there is none. IPv6 comes without brackets. */
  readonly host: string;
  readonly port: number | undefined;
  readonly username: string | undefined;
  readonly password: string | undefined;
  /** All that follows the host, or the scheme where there is no host. Nothing in it is decoded. */
  readonly path: string;
  /** For messages: with the password and the query's values hidden. */
  readonly label: string;
}

/** Hides the credentials and query values of every URL in the text. */
export function maskUrls(text: string): string {
  return text.replace(/\b[a-z][\w+.-]{0,30}:\/\/[^\s"'<>]+/gi, (url) =>
    url
      .replace(/(?<=:\/\/)[^/?#]*@/, "***@")
      .replace(/(?<=[?&][^=&#]{0,100}=)[^&#]+?(?=[&#]|[:;,.)]?$)/g, "***"),
  );
}

/** Undoes percent-encoding. A `%` that begins no character stays, since passwords are often pasted as they are. */
export function percentDecoded(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

export function parseAddress(text: string): Address {
  const label = maskUrls(text);
  const bare = { text, label, host: "", port: undefined, username: undefined, password: undefined };
  if (text === "-") return { ...bare, scheme: "stdio", path: "" };
  // One letter before a colon is a Windows drive.
  const [, name, rest = ""] = /^([a-z][a-z\d+.-]+):(.*)$/is.exec(text) ?? [];
  if (name === undefined) return { ...bare, scheme: "file", path: text };
  const scheme = name.toLowerCase();
  if (!rest.startsWith("//")) return { ...bare, scheme, path: rest };

  const parts =
    /^\/\/(?:([^:/?#]*)(?::([^/?#]*))?@)?(?:\[([^\]]+)\]|([^:/?#@\s]*))(?::(\d+))?([/?#].*)?$/s.exec(rest);
  if (parts === null || Number(parts[5] ?? 0) > 65_535) {
    // What does not parse cannot be masked with any certainty, so it is not quoted.
    throw new UsageError(
      `the ${scheme}:// address has a bad host or port. Write ${scheme}://HOST:PORT, and percent-encode any / ? # in a password.`,
    );
  }
  const [, username, password, ipv6, host, port, path = ""] = parts;
  return {
    text,
    label,
    scheme,
    host: ipv6 ?? host ?? "",
    port: port === undefined ? undefined : Number(port),
    username: username && percentDecoded(username),
    password: password && percentDecoded(password),
    path,
  };
}

/** The host and port of an address, for protocols that have no usual port. */
export function hostAndPort({ scheme, host, port, label }: Address): { host: string; port: number } {
  if (port === undefined) throw new UsageError(`${label} has no port. Write ${scheme}://HOST:PORT.`);
  return { host: host || "127.0.0.1", port };
}
