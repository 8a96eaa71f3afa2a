# Loads each CSV file that is dropped into a folder into PostGIS, then moves the file aside.
inputs:
  drops:
    read: csv
    from: folder:inbox
    files: "*.csv"
    move_to: done
    kind: inspection
    track: Asset # these four name your file's columns
    time: Inspected
    lon: Longitude
    lat: Latitude
    timezone: America/New_York # of times that are written without one
outputs:
  database:
    to: postgres://db.example/gis
    username: upriver
    password: ${env:PGPASSWORD}
    table: inspections # created if it is missing
    mode: add # or update, for the latest row of each asset
