start: 2026-01-05T12:00:00Z
cases:
  - name: reports a van that stands still, and when it moves on
    given:
      - events:
          - { track: van-1, time: 2026-01-05T12:00:00Z, lon: -72.68, lat: 41.76 }
          - { track: van-1, time: 2026-01-05T12:11:00Z, lon: -72.6801, lat: 41.76 }
          - { track: van-1, time: 2026-01-05T12:12:00Z, lon: -72.69, lat: 41.76 }
    expect:
      idle:
        - 2026-01-05T12:11:00.000Z van-1 has stood still since 2026-01-05T12:00:00.000Z
        - 2026-01-05T12:12:00.000Z van-1 is moving again
      silent: []
  - name: reports a van whose position the feed only repeats as silent, not as idle
    given:
      - text: &feed '[{"id": "van-2", "timestamp": "2026-01-05T12:00:00Z", "lon": -72.68, "lat": 41.76}]'
      - wait: 12m
      - text: *feed
      - wait: 4m
    expect:
      idle: []
      silent:
        - 2026-01-05T12:15:00.000Z van-2 was last heard at 2026-01-05T12:00:00.000Z
