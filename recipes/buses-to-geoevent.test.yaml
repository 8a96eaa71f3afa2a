cases:
  - name: sends a line for a new position, and none for one that is repeated or missing
    given:
      - text: &feed |
          {"header": {"gtfsRealtimeVersion": "2.0", "timestamp": 1767614400}, "entity": [
            {"id": "a", "vehicle": {"vehicle": {"id": "1432"}, "trip": {"routeId": "101"},
              "timestamp": 1767614395, "position": {"latitude": 41.75, "longitude": -72.625}}},
            {"id": "b", "vehicle": {"vehicle": {"id": "1433"}, "timestamp": 1767614395}}]}
      - wait: 5s
      - text: *feed
    expect:
      geoevent: ["1432,2026-01-05T11:59:55.000Z,101,-72.625,41.75"]
