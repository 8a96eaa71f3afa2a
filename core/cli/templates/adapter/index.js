import { defineAdapter, defineKind, eachLine, PermanentError, point, z } from "upriver";

const options = z.strictObject({
  separator: z.string().min(1).default("|").describe("What stands between the values."),
});

export default defineAdapter({
  name: "plug-in-name",
  summary: "Lines of track, longitude and latitude.",

  read: {
    options,
    definitions: () => [defineKind("position", {}, { geometry: "Point" })],
    create: ({ separator }) => ({
      // Called for each file, connection or message. Its bytes may be cut anywhere.
      open: (origin, emit) =>
        eachLine(emit, (line) => {
          const [track, ...numbers] = line.split(separator);
          const [lon, lat] = numbers.map((text) => (text.trim() === "" ? NaN : Number(text)));
          if (Math.abs(lon) <= 180 && Math.abs(lat) <= 90)
            emit.event({ kind: "position", track, time: null, geometry: point(lon, lat), fields: {} });
          // A bad line becomes a dead letter, and costs no other.
          else emit.skip("bad_position", "a line has no usable position", line);
        }),
    }),
  },

  write: {
    options,
    create({ separator }) {
      function lineOf({ track, geometry }) {
        if (geometry?.type !== "Point") throw new PermanentError("it has no point");
        if (track?.includes(separator) || /[\r\n]/.test(track))
          throw new PermanentError("its track would break the line");
        return `${[track, ...geometry.coordinates.slice(0, 2)].join(separator)}\n`;
      }
      return { records: (events) => events.map(lineOf).join(""), contentType: () => "text/plain" };
    },
  },
});
