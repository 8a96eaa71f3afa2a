env: { ARCGIS_KEY: unused }
start: 2026-01-05T12:00:00Z
cases:
  - name: adds a bus, and removes it once the feed has lacked it for two minutes
    given:
      - text: |
          {"header": {"gtfsRealtimeVersion": "2.0", "timestamp": 1767614400}, "entity": [
            {"id": "a", "vehicle": {"vehicle": {"id": "1432"}, "position": {"latitude": 41.75, "longitude": -72.625}}}]}
      - wait: 15s
      - text: '{"header": {"gtfsRealtimeVersion": "2.0", "timestamp": 1767614415}, "entity": []}'
      - expect:
          layer: [{ track: 1432, lon: -72.625, lat: 41.75 }]
      - wait: 2m
      - text: '{"header": {"gtfsRealtimeVersion": "2.0", "timestamp": 1767614535}, "entity": []}'
    expect:
      layer: [{ track: 1432, removed: true }]
