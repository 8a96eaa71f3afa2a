import fc from "fast-check";
import { expect, it } from "vitest";
import {
  asPathSegment,
  asTopicLevel,
  asUrlPart,
  distance,
  duration,
  isoTime,
  maskUrls,
  parseAddress,
  size,
  Template,
} from "../../../core/index.js";
import { testContext } from "../../support/adapters.js";
import { anEvent } from "../../support/events.js";

it("writes times as toISOString does", () => {
  fc.assert(
    fc.property(fc.integer({ min: -8e15, max: 8e15 }), fc.nat(1000), (time, step) => {
      for (const each of [time, time + step]) expect(isoTime(each)).toBe(new Date(each).toISOString());
    }),
    { seed: 4 },
  );
});

it("reads quantities with their units, and refuses them without", () => {
  expect([duration().parse("1.5m"), distance().parse("2nmi"), size().parse("1GB")]).toEqual([
    90_000, 3704, 1e9,
  ]);
  expect(duration().safeParse("15").success).toBe(false);
});

it("splits addresses, and leaves placeholders and wildcards alone", () => {
  expect(parseAddress("mqtts://me:p%40ss@[::1]:8883/fleet/${track}/#")).toMatchObject({
    scheme: "mqtts",
    username: "me",
    password: "p@ss",
    host: "::1",
    port: 8883,
    path: "/fleet/${track}/#",
  });
  expect(["-", "C:\\feeds\\a.pb", "tail:a.log"].map((text) => parseAddress(text).scheme)).toEqual([
    "stdio",
    "file",
    "tail",
  ]);
});

it("masks the credentials and query values of URLs in a message", () => {
  expect(maskUrls("https://me:p@ss@a.example/vp.pb?api_key=abc.123&v=2: refused")).toBe(
    "https://***@a.example/vp.pb?api_key=***&v=***: refused",
  );
});

it("fills a template with fields, times and formulas", () => {
  const fill = new Template("${track} at ${time}: ${speed * 2} ${missing}$${kept}").bind(
    testContext(),
    (text) => text,
  );
  expect(fill(anEvent({ fields: { speed: 4 } }))).toBe("7 at 2026-01-05T12:00:00.000Z: 8 ${kept}");
});

it("keeps an event's text within one part of a path, a topic or a URL", () => {
  expect(["../x", "..", ""].map(asPathSegment)).toEqual(["_._x", "_.", "_"]);
  expect(asTopicLevel("$a/+/#")).toBe("_a____");
  expect(["..", "a/b?c#d"].map(asUrlPart)).toEqual(["_", "a%2Fb%3Fc%23d"]);
});
