# GTFS-realtime vehicles as an ArcGIS stream layer, served by upriver itself. In a web map:
#   new StreamLayer({ url: "http://localhost:8080/arcgis/rest/services/buses/StreamServer" })
inputs:
  buses:
    read: gtfs-rt
    from: https://agency.example/vehicles.pb
    every: 5s
steps:
  - filter: { where: kind == 'vehicle' }
  - unit-converter: { field: speed, to: mph, into: mph, decimals: 0 }
outputs:
  map:
    to: stream-service://:8080/buses # with 0.0.0.0 as the host, other machines can connect
    fields: [track, time, label, route_id, bearing, mph]
    expire_after: 10m # a silent bus leaves the map
