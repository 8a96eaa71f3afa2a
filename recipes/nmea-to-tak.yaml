# Puts GPS receivers on a TAK map, as Cursor-on-Target.
inputs:
  gps:
    read: nmea
    from: tcp-server://0.0.0.0:10110 # or udp-server://0.0.0.0:10110, or serial:/dev/ttyUSB0
steps:
  - filter: { where: kind == 'fix' }
  - event-volume-control: { interval: 5s } # receivers report each second or faster
outputs:
  tak:
    to: tcp://tak.example:8087 # with certificates: tls://tak.example:8089, and tls: { ca, cert, key }
    write: cot
    cot_type: a-f-G-E-V-C # a friendly civilian vehicle
    prefix: gps-
    stale_after: 2m
    backlog: latest
