# From NMEA trackers on a UDP port to a public GTFS-realtime feed. docs/guides/publish-gtfs-rt.md walks through it.
inputs:
  trackers:
    read: nmea # or taip
    from: ${env:TRACKERS:-udp-server://0.0.0.0:10110}
steps:
  - trip-matcher:
      static: ${env:GTFS:-sample-gtfs} # your schedule: a zip file, a folder or a URL
      predictions: true
      # assignments: assignments.csv # vehicle_id, and block_id, trip_id or route_id
outputs:
  vehicles:
    write: gtfs-rt
    feed: vehicles
    to: http-server://${env:FEED_ADDRESS:-0.0.0.0:8080}/vehicles.pb
  trips:
    write: gtfs-rt
    feed: trip_updates
    to: http-server://${env:FEED_ADDRESS:-0.0.0.0:8080}/trips.pb
