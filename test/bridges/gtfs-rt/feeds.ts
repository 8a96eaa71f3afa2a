import bindings from "gtfs-realtime-bindings";
import { noon } from "../../support/events.js";

export const { FeedMessage, FeedEntity } = bindings.transit_realtime;

/** Noon, in the feed's seconds. */
export const now = noon / 1000;

export const feed = (entity: object[], header: object = {}) =>
  Buffer.from(
    FeedMessage.encode({
      header: { gtfsRealtimeVersion: "2.0", timestamp: now, ...header },
      entity,
    }).finish(),
  );

export const bus = (id: string, more: object = {}) => ({
  id: `entity-${id}`,
  vehicle: { vehicle: { id }, position: { longitude: -72.68, latitude: 41.76 }, timestamp: now, ...more },
});

export const text = (...pairs: [string, string?][]) => ({
  translation: pairs.map(([words, language]) => ({ text: words, language })),
});

/** Each event as its track, with a minus before a removal. */
export const tracksOf = ({ events }) => events.map(({ track, removed }) => (removed ? `-${track}` : track));

const trip = {
  tripId: "t",
  routeId: "r",
  directionId: 0,
  startDate: "20260105",
  startTime: "11:30:00",
  scheduleRelationship: 0,
};
const vehicle = { id: "7", label: "Seven", licensePlate: "AB 7", wheelchairAccessible: 2 };

/** One entity of each kind, which between them have every field of the specification. */
export const everything = [
  {
    id: "v",
    vehicle: {
      trip,
      vehicle,
      position: { longitude: -72.68, latitude: 41.76, bearing: 0, speed: 5.14, odometer: 1234.5 },
      currentStopSequence: 3,
      stopId: "s",
      currentStatus: 0,
      timestamp: now - 5,
      congestionLevel: 2,
      occupancyStatus: 0,
      occupancyPercentage: 0,
      multiCarriageDetails: [
        { id: "c", label: "C", occupancyStatus: 5, occupancyPercentage: 100, carriageSequence: 1 },
      ],
    },
  },
  {
    id: "u",
    tripUpdate: {
      trip: { ...trip, scheduleRelationship: 6 },
      vehicle,
      delay: 0,
      timestamp: now - 5,
      tripProperties: {
        tripId: "extra",
        startDate: "20260105",
        startTime: "12:10:00",
        shapeId: "sh",
        tripHeadsign: "Mill",
        tripShortName: "9",
      },
      stopTimeUpdate: [
        {
          stopSequence: 0,
          stopId: "s",
          arrival: { time: now + 60, delay: -30, uncertainty: 0, scheduledTime: now + 90 },
          departure: { time: now + 120, delay: 0, uncertainty: 10, scheduledTime: now + 120 },
          scheduleRelationship: 0,
          departureOccupancyStatus: 1,
          stopTimeProperties: {
            assignedStopId: "s2",
            stopHeadsign: "Mill Lane",
            pickupType: 1,
            dropOffType: 0,
          },
        },
      ],
    },
  },
  {
    id: "a",
    alert: {
      activePeriod: [{ start: now - 60, end: now + 60 }],
      communicationPeriod: [{ start: now - 60 }],
      impactPeriod: [{ end: now + 60 }],
      informedEntity: [
        { agencyId: "ag", routeId: "r", routeType: 0, directionId: 0, stopId: "s", trip },
        {
          trip: {
            modifiedTrip: {
              modificationsId: "m",
              affectedTripId: "t",
              startDate: "20260105",
              startTime: "11:30:00",
            },
          },
        },
      ],
      cause: 10,
      effect: 4,
      severityLevel: 3,
      headerText: text(["Detour", "en"], ["Déviation", "fr"]),
      descriptionText: text(["Works", "en"]),
      url: text(["https://agency.example/a"]),
      ttsHeaderText: text(["Dee tour", "en"]),
      ttsDescriptionText: text(["Road works", "en"]),
      causeDetail: text(["Paving", "en"]),
      effectDetail: text(["Two stops closed", "en"]),
      image: {
        localizedImage: [{ url: "https://agency.example/a.png", mediaType: "image/png", language: "en" }],
      },
      imageAlternativeText: text(["A map", "en"]),
    },
  },
  // The polyline is the worked example of the format's own description.
  { id: "sh", shape: { shapeId: "sh", encodedPolyline: "_p~iF~ps|U_ulLnnqC_mqNvxq`@" } },
  {
    id: "st",
    stop: {
      stopId: "s2",
      stopCode: text(["12"]),
      stopName: text(["Mill"]),
      ttsStopName: text(["Mill stop"]),
      stopDesc: text(["Temporary"]),
      stopLat: 41.5,
      stopLon: -72.1,
      zoneId: "z",
      stopUrl: text(["https://agency.example/s2"]),
      parentStation: "p",
      stopTimezone: "America/New_York",
      wheelchairBoarding: 1,
      levelId: "l",
      platformCode: text(["B"]),
    },
  },
  {
    id: "m",
    tripModifications: {
      selectedTrips: [{ tripIds: ["t"], shapeId: "sh" }],
      startTimes: ["11:30:00"],
      serviceDates: ["20260105"],
      modifications: [
        {
          startStopSelector: { stopSequence: 2 },
          endStopSelector: { stopId: "s" },
          propagatedModificationDelay: 60,
          replacementStops: [{ stopId: "s2", travelTimeToStop: 90 }],
          serviceAlertId: "a",
          lastModifiedTime: now,
        },
      ],
    },
  },
];

/** What is on the wire, as plain objects. */
export const plain = (bytes: Uint8Array) =>
  FeedMessage.toObject(FeedMessage.decode(bytes), { longs: Number });
