# GTFS-realtime vehicles to GeoEvent's "Receive Text from a TCP Socket" input, one line for each new position.
inputs:
  buses:
    read: gtfs-rt
    from: https://agency.example/vehicles.pb
    every: 5s
    # headers: { x-api-key: "${env:AGENCY_KEY}" }
outputs:
  geoevent:
    to: tcp://geoevent.example:5565
    write: csv
    where: kind == 'vehicle' && geometry != null
    fields: [track, time, route_id, lon, lat] # in the order of your GeoEvent definition
    backlog: latest # after an outage, send where each bus is now, not all that it did
