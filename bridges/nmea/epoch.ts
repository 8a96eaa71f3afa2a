import type { Fields } from "../../core/sdk/index.js";

/** The sentences that give a position or a velocity, as bits. */
export const Part = { rmc: 1, gga: 2, gll: 4, gns: 8, vtg: 16 } as const;

/** What a receiver has said about one moment. NaN stands for what it has not said. */
export class Epoch {
  /** Milliseconds since midnight, UTC. */
  timeOfDay = NaN;
  /** The time had no decimals, so it may have been cut down to the second. */
  coarseTime = false;
  /** The start of the day, when a sentence of this epoch gave it. */
  day = NaN;
  /** When a network or a logger says that it was received. */
  received: number | undefined;

  lon = NaN;
  lat = NaN;
  /** How many characters the latitude had. */
  precision = 0;
  /** A sentence said that the position is good; another that there is none. */
  vouched = false;
  denied = false;

  speed = NaN;
  bearing = NaN;
  altitude = NaN;
  geoidSeparation = NaN;
  variation = NaN;
  quality: string | undefined;
  dimensions = 0;
  satellites = NaN;
  hdop = NaN;
  vdop = NaN;
  pdop = NaN;
  correctionAge = NaN;
  correctionStation = NaN;
  latError = NaN;
  lonError = NaN;
  altitudeError = NaN;
  /** The satellites that GSA lists, and how many GSV counts for each talker. */
  used: number[] | undefined;
  inView: Map<number, number> | undefined;

  /** The `Part` bits of its sentences, how many it has of any type, and who gave the first position. */
  parts = 0;
  sentences = 0;
  talker = 0;
  sent = false;

  constructor(readonly followsFix = false) {}

  get hasFix(): boolean {
    return this.precision > 0 && (this.vouched || !this.denied);
  }

  /** Written out one by one, because a loop over names costs several times as much. */
  fields(): Fields {
    const fields: Fields = {};
    if (this.speed >= 0) fields.speed = this.speed;
    if (this.bearing >= 0) fields.bearing = this.bearing;
    if (!Number.isNaN(this.altitude)) fields.altitude = this.altitude;
    if (!Number.isNaN(this.geoidSeparation)) fields.geoid_separation = this.geoidSeparation;
    if (Math.abs(this.variation) <= 180) fields.magnetic_variation = this.variation;
    if (this.quality !== undefined) fields.quality = this.quality;
    if (this.dimensions > 0) fields.fix_type = this.dimensions === 3 ? "3d" : "2d";
    if (this.satellites > 0) fields.satellites = this.satellites;
    else if (this.used?.length) fields.satellites = new Set(this.used).size;
    if (this.inView) {
      let total = 0;
      for (const count of this.inView.values()) total += count;
      fields.satellites_in_view = total;
    }
    if (this.hdop > 0) fields.hdop = this.hdop;
    if (this.vdop > 0) fields.vdop = this.vdop;
    if (this.pdop > 0) fields.pdop = this.pdop;
    if (this.latError >= 0) fields.lat_error = this.latError;
    if (this.lonError >= 0) fields.lon_error = this.lonError;
    if (this.altitudeError >= 0) fields.altitude_error = this.altitudeError;
    if (this.correctionAge >= 0) {
      fields.correction_age = this.correctionAge;
      if (Number.isInteger(this.correctionStation)) fields.correction_station = this.correctionStation;
    }
    return fields;
  }
}
