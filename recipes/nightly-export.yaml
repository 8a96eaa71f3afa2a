# Exports a whole ArcGIS feature layer each night, and keeps a month of copies.
# Today's is exports/hydrants.csv, and earlier ones have their date in the name.
inputs:
  hydrants:
    from: feature-service+https://gis.example/arcgis/rest/services/Hydrants/FeatureServer/0
    # api_key: ${env:ARCGIS_KEY}
    cron: "30 3 * * *" # 03:30, an hour that the change of clocks neither skips nor repeats
    timezone: America/Denver
    resend: true # every row, not only those that have changed
    stale_after: 25h
outputs:
  export:
    to: exports/hydrants.csv
    fields: [track, lon, lat, status] # leave this out to get every column
    rotate_every: day
    timezone: America/Denver
    keep: 30
