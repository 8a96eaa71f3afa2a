# CompassLDE to GeoJSON. CompassCom publishes no format, so the mapping is yours to fill in.
# Look at a few messages from your server, then give the name or the path of each field.
inputs:
  vehicles:
    from: ${env:LDE_ADDRESS} # such as tcp://HOST:PORT
    read: json # or xml; or csv, with `columns`
    kind: vehicle
    track: ${env:LDE_TRACK_FIELD}
    time: ${env:LDE_TIME_FIELD}
    lon: ${env:LDE_LON_FIELD}
    lat: ${env:LDE_LAT_FIELD}
    # timezone: America/Denver # if its times have no zone
outputs:
  events:
    to: "-"
