cases:
  - name: writes a row for a position, and one for each predicted stop
    given:
      - text: |
          {"header": {"gtfsRealtimeVersion": "2.0", "timestamp": 1767614400}, "entity": [
            {"id": "a", "vehicle": {"vehicle": {"id": "1432"}, "trip": {"tripId": "T1", "routeId": "101"},
              "position": {"latitude": 41.75, "longitude": -72.625, "speed": 8.5}}},
            {"id": "b", "tripUpdate": {"trip": {"tripId": "T1"}, "stopTimeUpdate": [
              {"stopId": "S1", "arrival": {"delay": 0}}, {"stopId": "S2", "arrival": {"delay": 90}}]}}]}
    expect:
      positions: ["2026-01-05T12:00:00.000Z,1432,101,T1,-72.625,41.75,8.5"]
      predictions:
        - "2026-01-05T12:00:00.000Z,T1,S1,0"
        - "2026-01-05T12:00:00.000Z,T1,S2,90"
