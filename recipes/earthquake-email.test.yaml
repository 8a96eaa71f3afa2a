env: { SMTP_PASSWORD: unused }
cases:
  - name: mails a quake when it is revised up to 6, and not for later revisions
    given:
      - event: &quake
          track: q1
          time: 2026-01-05T12:00:00Z
          lon: 142.4
          lat: 38.3
          magnitude: 5.8
          depth: 29400
          url: https://quakes.example/q1
      - event: { <<: *quake, magnitude: 6.1 }
      - event: { <<: *quake, magnitude: 6.2 }
    expect:
      mail:
        - |
          Magnitude 6.1 at 2026-01-05 12:00 UTC, 29 km deep.
          https://quakes.example/q1
