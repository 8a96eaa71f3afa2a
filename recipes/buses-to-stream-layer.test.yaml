cases:
  - name: shows a bus with its speed in miles an hour, and no alerts
    given:
      - event: { track: 1432, lon: -72.68, lat: 41.76, route_id: "101", speed: 13.4112 }
      - event: { kind: alert, track: detour }
      - event: { track: 1432, removed: true }
    expect:
      map:
        - { track: 1432, lon: -72.68, route_id: "101", mph: 30, speed: null }
        - { track: 1432, removed: true }
