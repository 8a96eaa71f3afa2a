cases:
  - name: records a station when its stock changes, and not when it only reports again
    given:
      - event: &gare
          track: s1
          time: 2026-01-05T12:00:00Z
          station_id: s1
          name: Gare
          num_vehicles_available: 4
          num_docks_available: 6
      - event: { <<: *gare, time: 2026-01-05T12:01:00Z }
      - event: { <<: *gare, time: 2026-01-05T12:02:00Z, num_vehicles_available: 3, num_docks_available: 7 }
      - event: { <<: *gare, time: 2026-01-05T12:03:00Z }
    expect:
      stock:
        - "2026-01-05T12:00:00.000Z,s1,Gare,4,6"
        - "2026-01-05T12:02:00.000Z,s1,Gare,3,7"
        - "2026-01-05T12:03:00.000Z,s1,Gare,4,6"
