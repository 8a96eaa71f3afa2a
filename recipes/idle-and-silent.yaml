# Reports vehicles that stand still for ten minutes, and those that stop reporting.
inputs:
  vans:
    read: json # the usual names for the id, the time and the position are found unaided
    from: https://fleet.example/positions.json
    every: 30s
outputs:
  idle:
    to: idle.log
    steps:
      - track-idle-detector: { idle_after: 10m, tolerance: 50m } # a parked GPS wanders
    write: message
    template: "${time} ${track} ${idle ? 'has stood still since ' + idle_start : 'is moving again'}"
  silent:
    to: silent.log
    steps:
      - track-gap-detector: { gap_after: 15m }
    write: message
    template: "${time} ${track} ${gap ? 'was last heard at ' + last_received : 'is back'}"
