cases:
  - name: writes the chosen columns of each row
    given:
      - events:
          - { track: 1, lon: -104.99, lat: 39.74, status: in service, inspector: unit 4 }
          - { track: 2, lon: -104.98, lat: 39.75, status: "broken, reported" }
    expect:
      export:
        - "1,-104.99,39.74,in service"
        - '2,-104.98,39.75,"broken, reported"'
