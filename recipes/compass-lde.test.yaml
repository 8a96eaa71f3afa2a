# The letters stand for your own field names.
env:
  LDE_ADDRESS: tcp://lde.example:5000
  LDE_TRACK_FIELD: a
  LDE_TIME_FIELD: b
  LDE_LON_FIELD: c
  LDE_LAT_FIELD: d
cases:
  - name: makes an event of the fields that the mapping names
    given:
      - text: '{"a": "007", "b": "2026-01-05T12:00:00Z", "c": -72.68, "d": 41.76}'
    expect:
      events:
        - { kind: vehicle, track: "007", time: "2026-01-05T12:00:00Z", lon: -72.68, lat: 41.76 }
