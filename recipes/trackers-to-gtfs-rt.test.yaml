cases:
  - name: names the trip of a bus once it has shown its way, and predicts the stop ahead
    given:
      - event: { track: bus-7, time: 2026-01-05T17:03:00Z, lon: -72.68, lat: 41.764 }
      - expect: { trips: [{ track: bus-7, trip_id: null }] }
      - event: { track: bus-7, time: 2026-01-05T17:05:00Z, lon: -72.68, lat: 41.772 }
    expect:
      trips:
        - { track: bus-7, trip_id: north-1200, stop_id: park, delay: 120 }
        - { kind: trip_update, vehicle_id: bus-7, stops.0.arrival_time: "2026-01-05T17:07:00Z" }
