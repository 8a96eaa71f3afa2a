cases:
  - name: logs a ship that stays, and its departure
    given:
      - events:
          - { track: "366000001", name: PETREL, time: 2026-01-05T12:00:00Z, lon: -122.45, lat: 47.6 }
          - { track: "366000001", name: PETREL, time: 2026-01-05T12:10:00Z, lon: -122.36, lat: 47.6 }
          - { track: "366000001", name: PETREL, time: 2026-01-05T12:21:00Z, lon: -122.35, lat: 47.6 }
          - { track: "366000001", name: PETREL, time: 2026-01-05T13:00:00Z, lon: -122.45, lat: 47.6 }
    expect:
      calls:
        - "2026-01-05T12:20:00.000Z,366000001,PETREL,arrived,Elliott Bay"
        - "2026-01-05T13:00:00.000Z,366000001,PETREL,departed,Elliott Bay"
  - name: leaves out a ship that only passes through
    given:
      - events:
          - { track: "366000002", time: 2026-01-05T12:00:00Z, lon: -122.39, lat: 47.62 }
          - { track: "366000002", time: 2026-01-05T12:03:00Z, lon: -122.42, lat: 47.62 }
      - wait: 20m
    expect:
      calls: []
