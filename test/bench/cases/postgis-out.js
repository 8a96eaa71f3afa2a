import { Client } from "pg";
import { postgis } from "../../servers/support/postgis.js";
import { raceLibrary, unusedPort } from "../outputs/race.js";

export const title = "Points to an indexed PostGIS table, in batches of 1,000";

export async function run({ runs, scale }) {
  const server = postgis(await unusedPort());
  async function query(text) {
    const client = new Client(server.url);
    await client.connect();
    return client.query(text).finally(() => client.end());
  }
  return raceLibrary(server, "pg alone", { runs, batches: 200 * scale }, async () => {
    await query(`
      create extension if not exists postgis;
      drop table if exists vehicle;
      create table vehicle (row_id bigint generated always as identity primary key, kind text, track text,
        time timestamptz, geometry geometry(Point, 4326), route_id text, speed float8, bearing float8);
      create index on vehicle using gist (geometry);
      create index on vehicle (track, time)`);
    const readBack = async () =>
      (await query("select vehicle::text as row from vehicle")).rows.map(({ row }) => row);
    return { url: server.url, readBack };
  });
}
