import { anEvent } from "../../support/events.js";
import { scratch } from "../../support/scratch.js";

/** Kilometres east and north of the town's centre, which is in Chicago's time zone. */
export const place = (east: number, north = 0) => [-88 + east / 82.634, 42 + north / 111.195];

const stops = {
  ...Object.fromEntries(Array.from({ length: 9 }, (_, n) => [`s${n + 1}`, place(n)])),
  A: place(0, 5),
  B: place(1, 5),
  C: place(1, 6),
  D: place(0, 6),
};

export const line = Object.keys(stops).slice(0, 9);
export const loop = ["A", "B", "C", "D", "A"];

const clock = (minutes: number) => `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:00`;

/** A trip that leaves at this hour and takes two minutes from stop to stop. */
export const trip = (id: string, hour: number, calls = line, more: object = {}) => ({
  id,
  route: calls[0] === "A" ? "O" : "L",
  service: "daily",
  block: "",
  calls: calls.map((stop, n) => ({
    stop,
    arrives: clock(Math.round(hour * 60) + n * 2),
    departs: clock(Math.round(hour * 60) + n * 2),
  })),
  ...more,
});

export function tables(trips, more: Record<string, string> = {}) {
  const shapeOf = ({ calls }) => calls.map(({ stop }) => stop).join("-");
  const rows = (header, lines) => `${[header, ...new Set(lines)].join("\n")}\n`;
  return {
    "agency.txt": "agency_id,agency_timezone\ntown,America/Chicago\n",
    "calendar.txt": rows(
      "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
      ["daily,1,1,1,1,1,1,1,20200101,20991231", "saturday,0,0,0,0,0,1,0,20200101,20991231"],
    ),
    "routes.txt":
      'route_id,route_short_name,route_long_name,route_type,route_color\nL,1,"Main, East",3,00AA00\nO,2,Loop,0,\n',
    "stops.txt": rows(
      "stop_id,stop_name,stop_lon,stop_lat",
      Object.entries(stops).map(([id, at]) => `${id},Stop ${id},${at.join()}`),
    ),
    "trips.txt": rows(
      "trip_id,route_id,service_id,block_id,shape_id,direction_id,trip_headsign",
      trips.map((each) =>
        [
          each.id,
          each.route,
          each.service,
          each.block,
          shapeOf(each),
          Number(each.calls[0].stop === "s9"),
          `To ${each.calls.at(-1).stop}`,
        ].join(),
      ),
    ),
    "shapes.txt": rows(
      "shape_id,shape_pt_sequence,shape_pt_lon,shape_pt_lat",
      trips.flatMap((each) => each.calls.map(({ stop }, n) => `${shapeOf(each)},${n},${stops[stop].join()}`)),
    ),
    "stop_times.txt": rows(
      "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
      trips.flatMap(({ id, calls }) =>
        calls.map(({ stop, arrives, departs }, n) => [id, n + 1, stop, arrives, departs].join()),
      ),
    ),
    ...more,
  };
}

export const town = (trips, more = {}) => scratch(tables(trips, more));

/** A time of day on Monday 5 January 2026, when Chicago is six hours behind UTC. */
export const local = (time: string) => Date.parse(`2026-01-05T${time}-06:00`);
export const iso = (time: string) => new Date(local(time)).toISOString();

export const fix = (time: number, east: number, north = 0, more: object = {}) =>
  anEvent({ kind: "fix", time, geometry: { type: "Point", coordinates: place(east, north) }, ...more });

/** Fixes every 30 s along these legs: the minutes that each takes, and where it ends. */
export function drive(start: number, [east, north = 0]: number[], legs: number[][], more: object = {}) {
  const fixes = [fix(start, east, north, more)];
  let from = [east, north];
  for (const [minutes, toEast, toNorth = 0] of legs) {
    for (let step = 1; step <= minutes * 2; step++) {
      const share = step / (minutes * 2);
      fixes.push(
        fix(
          fixes.at(-1).time + 30_000,
          from[0] + (toEast - from[0]) * share,
          from[1] + (toNorth - from[1]) * share,
          more,
        ),
      );
    }
    from = [toEast, toNorth];
  }
  return fixes;
}
