cases:
  - name: reads a receiver's sentence
    given:
      - text: "$GPRMC,120000,A,4145.000,N,07237.500,W,0.0,90.0,050126,,*35\r\n"
    expect:
      tak: [{ kind: fix, time: 2026-01-05T12:00:00Z, lon: -72.625, lat: 41.75, bearing: 90 }]
  - name: sends each receiver's position at most every five seconds
    given:
      - events:
          - { track: van-1, time: 2026-01-05T12:00:00Z, lon: -72.68, lat: 41.76 }
          - { track: van-1, time: 2026-01-05T12:00:01Z, lon: -72.68, lat: 41.76 }
          - { track: van-2, time: 2026-01-05T12:00:01Z, lon: -72.7, lat: 41.77 }
          - { track: van-1, time: 2026-01-05T12:00:06Z, lon: -72.68, lat: 41.76 }
    expect:
      tak:
        - { track: van-1, time: 2026-01-05T12:00:00Z }
        - { track: van-2 }
        - { track: van-1, time: 2026-01-05T12:00:06Z }
