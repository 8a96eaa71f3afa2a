# Polls only while the buses run, by the agency's clock wherever this machine is.
# `upriver check service-hours.yaml` shows the next polls.
inputs:
  buses:
    read: gtfs-rt
    from: https://agency.example/vehicles.pb
    timezone: America/Chicago
    cron: # second minute hour day month weekday
      - "*/15 * 5-23 * * mon-fri" # every 15 seconds, from 05:00 to midnight
      - "*/30 * 7-21 * * sat,sun" # every 30 seconds, from 07:00 to 22:00
    stale_after: 10h # the longest night is no fault
outputs:
  events:
    to: "-"
    where: kind == 'vehicle'
