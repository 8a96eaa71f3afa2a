# An archive of GTFS-realtime: each day's positions and stop predictions, as CSV.
# At midnight, positions.csv becomes positions.2026-01-05.csv, and a new one starts.
inputs:
  feeds:
    read: gtfs-rt
    from:
      - https://agency.example/vehicles.pb
      - https://agency.example/trips.pb
    every: 30s
outputs:
  positions:
    to: archive/positions.csv
    where: kind == 'vehicle'
    fields: [time, track, route_id, trip_id, lon, lat, speed]
    rotate_every: day
    timezone: America/New_York
    keep: 365 # days. Without it, all are kept
  predictions:
    to: archive/predictions.csv
    where: kind == 'trip_update'
    explode: stops # a row for each stop
    fields: [time, trip_id, stop_id, arrival_delay]
    rotate_every: day
    timezone: America/New_York
    keep: 30
