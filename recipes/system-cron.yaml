# Posts each new service alert to a chat webhook, run by the system's cron with nothing left running:
#   */5 * * * * upriver run /etc/upriver/system-cron.yaml --once --data /var/lib/upriver/alerts
# The data folder remembers what was posted, and keeps for the next run what the webhook did not take.
inputs:
  alerts:
    read: gtfs-rt
    from: https://agency.example/alerts.pb
    every: 5m # when run without --once
steps:
  - filter: { where: kind == 'alert' }
  - deduplicate: { by: [track, header_text], within: 90d } # post again only when the headline changes
outputs:
  chat:
    to: ${env:WEBHOOK_URL}
    write: message
    template: '{"text": "Service alert: ${header_text}"}' # values are escaped for JSON
    post: each
