const compact = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });

export const amount = (value: number): string =>
  value < 100_000
    ? value.toLocaleString("en", { maximumFractionDigits: value < 10 ? 1 : 0 })
    : compact.format(value);

export const counted = (count: number, noun: string): string =>
  `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;

export function age(seconds: number): string {
  if (seconds < 120) return `${Math.max(Math.round(seconds), 0)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${amount(seconds / 86_400)} days`;
}

/** Bytes as the text that they are, or else in hex. */
export function bytesText(base64: string): string {
  const bytes = Uint8Array.from(atob(base64.slice(0, 8000)), (character) => character.charCodeAt(0));
  const text = new TextDecoder().decode(bytes, { stream: true });
  if (!/(?![\t\n\r])[\p{Cc}\uFFFD]/u.test(text)) return text;
  return Array.from(bytes.subarray(0, 160), (byte) => byte.toString(16).padStart(2, "0")).join(" ");
}
