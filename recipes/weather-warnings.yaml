# Texts a dispatcher when a bus is in a storm warning. Each warning is a fence for as long as it lasts.
inputs:
  buses:
    read: gtfs-rt
    from: https://agency.example/vehicles.pb
    every: 15s
  warnings:
    read: nws # outside the US: cap, with your weather service's feed as `from`
    area: KS
steps:
  - geofence:
      fences: { input: warnings }
      name_field: event
      names: (Tornado|Severe Thunderstorm|Flash Flood) Warning
      end_field: expires
      exit_margin: 500m # a route along the edge gives one text, not many
outputs:
  dispatcher:
    where: transition == 'enter'
    to: sms:+15555550100
    gateway: twilio
    sender: "+15555550199"
    username: ${env:TWILIO_ACCOUNT_SID}
    password: ${env:TWILIO_AUTH_TOKEN}
    template: "Bus ${label ?? track} is in a ${fence}."
    digest: 30s # a warning over the whole town gives one text, not one for each bus
