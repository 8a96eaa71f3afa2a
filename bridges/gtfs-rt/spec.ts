import bindings from "gtfs-realtime-bindings";

/** The message classes and enumerations of the specification. */
export const spec = bindings.transit_realtime;

/** An enumeration's names, by number, and its numbers, by name. */
export class Enumeration {
  private readonly names: string[] = [];
  private readonly numbers = new Map<string, number>();

  constructor(values: object) {
    for (const [name, number] of Object.entries(values) as [string, unknown][]) {
      if (typeof number !== "number") continue;
      this.names[number] = name;
      this.numbers.set(name, number);
    }
  }

  /** A number newer than the bindings stays a number. */
  name(number: number): string | number {
    return this.names[number] ?? number;
  }

  number(name: string): number | undefined {
    return this.numbers.get(name);
  }
}

const { Alert, TripUpdate, VehiclePosition } = spec;

export const enumerations = {
  tripRelationship: new Enumeration(spec.TripDescriptor.ScheduleRelationship),
  stopRelationship: new Enumeration(TripUpdate.StopTimeUpdate.ScheduleRelationship),
  boarding: new Enumeration(TripUpdate.StopTimeUpdate.StopTimeProperties.DropOffPickupType),
  wheelchairAccessible: new Enumeration(spec.VehicleDescriptor.WheelchairAccessible),
  wheelchairBoarding: new Enumeration(spec.Stop.WheelchairBoarding),
  stopStatus: new Enumeration(VehiclePosition.VehicleStopStatus),
  congestion: new Enumeration(VehiclePosition.CongestionLevel),
  occupancy: new Enumeration(VehiclePosition.OccupancyStatus),
  cause: new Enumeration(Alert.Cause),
  effect: new Enumeration(Alert.Effect),
  severity: new Enumeration(Alert.SeverityLevel),
};

/** The translated texts of an alert and of a stop: the event's field, and the message's. */
export const alertTexts = [
  ["header_text", "headerText"],
  ["description_text", "descriptionText"],
  ["url", "url"],
  ["cause_detail", "causeDetail"],
  ["effect_detail", "effectDetail"],
  ["tts_header_text", "ttsHeaderText"],
  ["tts_description_text", "ttsDescriptionText"],
  ["image_alternative_text", "imageAlternativeText"],
] as const;

export const stopTexts = [
  ["stop_name", "stopName"],
  ["stop_code", "stopCode"],
  ["tts_stop_name", "ttsStopName"],
  ["stop_desc", "stopDesc"],
  ["stop_url", "stopUrl"],
  ["platform_code", "platformCode"],
] as const;

export const alertPeriods = [
  ["active_period", "activePeriod"],
  ["communication_period", "communicationPeriod"],
  ["impact_period", "impactPeriod"],
] as const;
