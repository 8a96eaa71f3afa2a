cases:
  - name: gives every bus a route for its topic
    given:
      - event:
          { track: 1432, time: 2026-01-05T12:00:00Z, lon: -72.68, lat: 41.76, route_id: "101", bearing: 90 }
      - event: { track: 1433, lon: -72.7, lat: 41.77 }
    expect:
      broker:
        - '{"track":"1432","time":"2026-01-05T12:00:00.000Z","route":"101","lon":-72.68,"lat":41.76,"bearing":90}'
        - { track: 1433, route: none }
