# GTFS-realtime vehicles to an ArcGIS feature layer: one row for each bus, deleted when it leaves the feed.
# `upriver describe gtfs-rt --layer vehicle` prints a layer that fits.
inputs:
  buses:
    read: gtfs-rt
    from: https://agency.example/vehicles.pb
    every: 15s
    remove_after: 2m
outputs:
  layer:
    to: feature-service+https://gis.example/arcgis/rest/services/Buses/FeatureServer/0
    api_key: ${env:ARCGIS_KEY} # or username and password
    where: kind == 'vehicle'
    backlog: latest
    expire_after: 1h # deletes every row that is older, whoever wrote it
