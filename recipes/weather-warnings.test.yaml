env: { TWILIO_ACCOUNT_SID: AC0, TWILIO_AUTH_TOKEN: unused }
start: 2026-05-04T21:00:00Z
cases:
  - name: texts once when a bus drives into a warning, and not after it has expired
    given:
      - input: warnings
        text: |
          {"type": "FeatureCollection", "features": [{"type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": [[[-96, 39], [-95, 39], [-95, 40], [-96, 40], [-96, 39]]]},
            "properties": {"id": "w1", "sender": "office@weather.example", "status": "Actual", "messageType": "Alert",
              "event": "Tornado Warning", "sent": "2026-05-04T16:00:00-05:00", "expires": "2026-05-04T16:30:00-05:00"}}]}
      - event: { track: 1432, time: 2026-05-04T21:01:00Z, lon: -96.1, lat: 39.5 }
      - expect: { dispatcher: [] }
      - event: { track: 1432, time: 2026-05-04T21:10:00Z, lon: -95.9, lat: 39.5 }
      - event: { track: 1432, time: 2026-05-04T21:11:00Z, lon: -95.89, lat: 39.5 }
      - event: { track: 1433, time: 2026-05-04T21:31:00Z, lon: -95.5, lat: 39.5 }
    expect:
      dispatcher: ["Bus 1432 is in a Tornado Warning."]
