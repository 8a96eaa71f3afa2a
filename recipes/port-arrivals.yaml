# Logs ships as they arrive in a port and leave it, from an AIS receiver that sends over UDP.
inputs:
  ships:
    read: ais
    from: udp-server://0.0.0.0:10110 # or tcp://HOST:PORT, or serial:/dev/ttyUSB0
steps:
  - geofence:
      fences: port-arrivals.geojson # put your own ports in it
      name_field: name
      dwell: 10m # a ship that only passes through has not arrived
      exit_margin: 200m # nor has one left that swings at anchor on the edge
outputs:
  calls:
    to: port-calls.csv
    where: transition == 'dwell' || (transition == 'exit' && duration >= 600)
    steps:
      - field-calculator: { set: { movement: "transition == 'exit' ? 'departed' : 'arrived'" } }
    fields: [time, track, name, movement, fence]
