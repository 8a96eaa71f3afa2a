# Polls a bike-share system often by day and seldom by night, and records each change in a station's stock.
inputs:
  bikes:
    read: gbfs
    from: https://bikes.example/gbfs.json
    kinds: station
    timezone: Europe/Paris
    cron: # minute hour day month weekday
      - "* 6-21 * * *" # each minute, from 06:00 to 22:00
      - "*/10 22-23,0-5 * * *" # every ten minutes through the night
    stale_after: 1h
steps:
  - deduplicate: { by: [track, num_vehicles_available, num_docks_available], consecutive: true, within: 1d }
outputs:
  stock:
    to: stock.csv
    fields: [time, station_id, name, num_vehicles_available, num_docks_available]
    rotate_every: month
