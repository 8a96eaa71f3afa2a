cases:
  - name: passes the vehicles of a poll, and nothing else
    given:
      - text: |
          {"header": {"gtfsRealtimeVersion": "2.0", "timestamp": 1767614400}, "entity": [
            {"id": "a", "vehicle": {"vehicle": {"id": "1432"}, "position": {"latitude": 41.875, "longitude": -87.625}}},
            {"id": "b", "alert": {"headerText": {"translation": [{"text": "Detour"}]}}}]}
    expect:
      events: [{ kind: vehicle, track: 1432, time: 2026-01-05T12:00:00Z, lon: -87.625, lat: 41.875 }]
