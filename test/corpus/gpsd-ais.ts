/**
 * What gpsd reports and upriver leaves out: radio state, spare bits and a unit's abilities, and the words that
 * each gives to a code.
 */
const leftOut =
  /^(class|device|scaled|radio|reserved|regional|dte|ais_version|cs|display|dsc|band|msg22|assigned|gnss|structured|.*_text)$/;

const numbered = (items = [], count, read) =>
  Object.assign({}, ...Array.from({ length: count }, (_, index) => read(items[index] ?? {}, index + 1)));

const noTime = "0000-00-00T24:60:60Z";

const id = (mmsi) => Number(mmsi ?? 0);

function linkManagement({ message_type: type, details = {} }) {
  const { requests = [] } = details;
  const first = requests.filter(({ mmsi }) => mmsi === requests[0].mmsi);
  const second = requests.slice(first.length);
  const corner = (degrees) => degrees && Math.round(degrees * 600);
  const area = {
    ne_lon: corner(details.east),
    ne_lat: corner(details.north),
    sw_lon: corner(details.west),
    sw_lat: corner(details.south),
  };
  switch (type) {
    case 7:
    case 13:
      return numbered(details.acknowledged, 4, ({ mmsi, sequence = 0 }, n) => ({
        [`mmsi${n}`]: id(mmsi),
        [`seqno${n}`]: sequence,
      }));
    case 15:
      return {
        mmsi1: id(first[0].mmsi),
        mmsi2: id(second[0]?.mmsi),
        ...numbered(first, 2, ({ message_type = 0, offset = 0 }, n) => ({
          [`type1_${n}`]: message_type,
          [`offset1_${n}`]: offset,
        })),
        type2_1: second[0]?.message_type ?? 0,
        offset2_1: second[0]?.offset ?? 0,
      };
    case 16:
      return numbered(details.assignments, 2, ({ mmsi, offset = 0, increment = 0 }, n) => ({
        [`mmsi${n}`]: id(mmsi),
        [`offset${n}`]: offset,
        [`increment${n}`]: increment,
      }));
    case 20:
      return numbered(
        details.reservations,
        4,
        ({ offset = 0, slots = 0, timeout = 0, increment = 0 }, n) => ({
          [`offset${n}`]: offset,
          [`number${n}`]: slots,
          [`timeout${n}`]: timeout,
          [`increment${n}`]: increment,
        }),
      );
    case 22:
      return {
        ...area,
        channel_a: details.channel_a,
        channel_b: details.channel_b,
        txrx: details.transmit_mode,
        power: details.low_power,
        addressed: "stations" in details,
        dest1: id(details.stations?.[0]),
        dest2: id(details.stations?.[1]),
        band_a: details.narrow_a,
        band_b: details.narrow_b,
        zonesize: details.zone_size,
      };
    case 23:
      return {
        ...area,
        stationtype: details.station_type,
        shiptype: details.ship_type,
        interval: details.interval,
        quiet: details.quiet_time,
      };
    default:
      return {};
  }
}

function rawTurn({ rate_of_turn: rate, turn_direction: direction }) {
  if (rate !== undefined) return Math.round(Math.sign(rate) * 4.733 * Math.sqrt(Math.abs(rate)));
  return { port: -127, starboard: 127 }[direction] ?? -128;
}

/** gpsd fills a payload's last byte with whatever bits come next. */
function withZeroPadding(data: string) {
  const [bits, hex] = data.split(":");
  const bytes = Buffer.from(hex, "hex");
  bytes[bytes.length - 1] &= 0xff << (bytes.length * 8 - Number(bits));
  return `${bits}:${bytes.toString("hex")}`;
}

/** Turns an event back into the raw values of gpsd's unscaled JSON, and gives both with the same keys. */
export function asGpsdWrites({ track, geometry, fields }, record) {
  const type = fields.message_type;
  const { details = {} } = fields;
  const perDegree = type === 17 || type === 27 ? 600 : 600_000;
  const [lon, lat] = (geometry?.coordinates ?? [181, 91]).map((degrees) => Math.round(degrees * perDegree));
  const knots = (fields.speed * 3600) / 1852;
  const raw = (value, missing) => (Number.isNaN(value) ? missing : Math.round(value));
  const all = {
    type,
    mmsi: id(track),
    repeat: fields.repeat ?? 0,
    lon,
    lat,
    status: fields.status ?? 15,
    turn: rawTurn(fields),
    speed: raw(type === 9 || type === 27 ? knots : knots * 10, type === 27 ? 63 : 1023),
    course: type === 27 ? (fields.bearing ?? 511) : raw(fields.bearing * 10, 3600),
    heading: fields.heading ?? 511,
    second: fields.second ?? 60,
    maneuver: { false: 1, true: 2 }[fields.special_manoeuvre] ?? 0,
    accuracy: fields.high_accuracy,
    raim: fields.raim,
    alt: fields.altitude ?? 4095,
    timestamp: fields.station_time?.replace(".000", "") ?? noTime,
    epfd: fields.position_device ?? 0,
    imo: fields.imo ?? 0,
    callsign: fields.call_sign ?? "",
    shipname: fields.name ?? "",
    name: fields.name ?? "",
    shiptype: fields.ship_type ?? 0,
    to_bow: fields.to_bow ?? 0,
    to_stern: fields.to_stern ?? 0,
    to_port: fields.to_port ?? 0,
    to_starboard: fields.to_starboard ?? 0,
    eta: fields.eta,
    draught: raw(fields.draught * 10, 0),
    destination: fields.destination ?? "",
    aid_type: fields.aid_type ?? 0,
    off_position: fields.off_position ?? false,
    virtual_aid: fields.virtual_aid,
    dest_mmsi: id(fields.to_mmsi),
    addressed: "to_mmsi" in fields,
    seqno: details.sequence,
    retransmit: details.retransmitted,
    text: fields.text ?? "",
    dac: fields.dac,
    fid: fields.fid,
    app_id: (fields.dac ?? 0) * 64 + (fields.fid ?? 0),
    data: `${fields.data_bits}:${fields.data ?? ""}`,
    vendorid: details.vendor ?? "",
    model: details.model,
    serial: details.serial,
    mothership_mmsi: id(details.mother_ship),
    ...linkManagement(fields),
  };
  // gpsd decodes some applications' payloads, which stay raw here.
  const decoded = (type === 6 || type === 8) && record.data === undefined;
  const keys = decoded
    ? ["type", "mmsi", "repeat", "dac", "fid"]
    : Object.keys(record).filter((key) => !leftOut.test(key));
  const theirs = {
    ...record,
    // 61 to 63 say why there is no second, and an arrival with no month or day is none.
    second: Math.min(record.second, 60),
    eta: /^00|-00/.test(record.eta) ? undefined : record.eta?.replace(/T(24:..|..:60)Z/, ""),
    // gpsd passes on times that lack a part, and a faulty unit's positions, which are off the Earth.
    timestamp: Number.isNaN(Date.parse(record.timestamp)) ? noTime : record.timestamp,
    ...(record.lat > 91 * perDegree && { lon: 181 * perDegree, lat: 91 * perDegree }),
    // A heading of 360 is not among the valid ones.
    heading: record.heading >= 360 ? 511 : record.heading,
    data: record.data && withZeroPadding(record.data),
    // These two messages end in the middle of their third MMSI, and gpsd reads on past the end.
    mmsi3: type === 7 && [655_901_842, 537_411_077].includes(record.mmsi) ? 0 : record.mmsi3,
    // gpsd's is the older, longer field, which takes in the model and the serial number.
    vendorid: record.vendorid?.slice(0, 3),
  };
  const pick = (values) => Object.fromEntries(keys.map((key) => [key, values[key]]));
  return { ours: pick(all), theirs: pick(theirs) };
}
