# The letters stand for your own field names.
env:
  VALARM_URL: https://valarm.example/readings
  VALARM_TRACK_FIELD: a
  VALARM_TIME_FIELD: b
  VALARM_LON_FIELD: c.0
  VALARM_LAT_FIELD: c.1
cases:
  - name: makes an event of each reading, and keeps the other fields
    given:
      - text: '[{"a": "well-1", "b": 1767614400, "c": [-72.68, 41.76], "d": 3.5}]'
    expect:
      archive:
        - { kind: reading, track: well-1, time: "2026-01-05T12:00:00Z", lon: -72.68, lat: 41.76, d: 3.5 }
