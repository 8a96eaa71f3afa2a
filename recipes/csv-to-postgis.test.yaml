env: { PGPASSWORD: unused }
cases:
  - name: makes a row of each line, with its local time in UTC
    given:
      - text: |
          Asset,Inspected,Longitude,Latitude,Pressure
          007,2026-01-05 07:00:00,-72.68,41.76,61.5
          008,2026-07-06 07:00:00,-72.7,41.77,58
    expect:
      database:
        - {
            kind: inspection,
            track: "007",
            time: 2026-01-05T12:00:00Z,
            lon: -72.68,
            lat: 41.76,
            Pressure: 61.5,
          }
        - { track: "008", time: 2026-07-06T11:00:00Z, Pressure: 58 }
