# GTFS-realtime vehicles to MQTT, with a topic for each route and bus. Subscribe to buses/101/# for one route.
inputs:
  buses:
    read: gtfs-rt
    from: https://agency.example/vehicles.pb
    every: 10s
steps:
  - filter: { where: kind == 'vehicle' }
  - field-calculator: { set: { route: "route_id ?? 'none'" } } # a bus between trips has no route
outputs:
  broker:
    to: mqtt://broker.example/buses/${route}/${track}
    # username: upriver
    # password: ${env:MQTT_PASSWORD}
    write: json
    fields: [track, time, route, lon, lat, bearing]
    max_age: 5m # nobody wants older positions after an outage
