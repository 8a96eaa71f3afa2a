# Valarm's sensor readings to daily files. Valarm publishes no format, so the mapping is yours to fill in.
# Fetch your account's URL once, then give the name or the path of each field.
inputs:
  sensors:
    from: ${env:VALARM_URL}
    every: 5m
    read: json # or xml, or csv
    kind: reading
    track: ${env:VALARM_TRACK_FIELD}
    time: ${env:VALARM_TIME_FIELD}
    lon: ${env:VALARM_LON_FIELD}
    lat: ${env:VALARM_LAT_FIELD}
    # records: PATH # if the reply has more than one list
outputs:
  archive:
    to: readings.geojsonl
    rotate_every: day
