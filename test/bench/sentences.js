// Made-up NMEA and AIS for the benchmarks. No two sentences are the same.
const padded = (value, width, decimals = 0) => value.toFixed(decimals).padStart(width, "0");

function checked(start, body) {
  const sum = Buffer.from(body).reduce((total, byte) => total ^ byte, 0);
  return `${start}${body}*${sum.toString(16).toUpperCase().padStart(2, "0")}\r\n`;
}

/** One RMC a second from a moving receiver. */
export function rmcSentences(count) {
  const lines = Array.from({ length: count }, (_, n) => {
    const [year, month, day, ...clock] = new Date(1_767_225_600_000 + n * 1000).toISOString().split(/\D/);
    const lat = `48${padded(((n * 7) % 599_999) / 1e4, 7, 4)}`;
    const lon = `011${padded(((n * 13) % 599_999) / 1e4, 7, 4)}`;
    const motion = `${padded((n % 400) / 10, 5, 1)},${padded((n % 3600) / 10, 5, 1)}`;
    const date = `${day}${month}${year.slice(2)}`;
    return checked("$", `GPRMC,${clock.slice(0, 3).join("")}.00,A,${lat},N,${lon},W,${motion},${date},,,A`);
  });
  return Buffer.from(lines.join(""));
}

/** Position reports of type 1 from 5,000 vessels. */
export function aisSentences(count) {
  const lines = Array.from({ length: count }, (_, n) => {
    const values = [
      [6, 1],
      [2, 0],
      [30, 211_000_000 + (n % 5000)],
      [4, n % 9],
      [8, (n % 41) - 20],
      [10, n % 300],
      [1, n % 2],
      [28, -3_000_000 + ((n * 13) % 6_000_000)],
      [27, 30_000_000 + ((n * 7) % 3_000_000)],
      [12, n % 3600],
      [9, n % 360],
      [6, n % 60],
      [25, n % 500_000],
    ];
    const bits = values
      .map(([width, value]) => (value >>> 0).toString(2).padStart(32, "0").slice(-width))
      .join("");
    const codes = bits.match(/.{6}/g).map((six) => Number.parseInt(six, 2));
    const payload = String.fromCharCode(...codes.map((code) => code + (code < 40 ? 48 : 56)));
    return checked("!", `AIVDM,1,1,,${n % 2 ? "A" : "B"},${payload},0`);
  });
  return Buffer.from(lines.join(""));
}
