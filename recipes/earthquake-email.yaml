# Mails each strong earthquake once, however often it is revised. The first run mails those of the past day.
inputs:
  quakes:
    read: usgs
    feed: 4.5_day
steps:
  - filter: { where: magnitude >= 6 } # nearby only: && distance(geometry, point(-122.3, 47.6)) < 500000
  - deduplicate: { by: track, within: 7d }
outputs:
  mail:
    to: smtp://mail.example:587
    username: quakes@example.org
    password: ${env:SMTP_PASSWORD}
    recipients: duty@example.org
    subject: M${magnitude} earthquake, ${place}
    template: |
      Magnitude ${magnitude} at ${format_time(time, 'yyyy-MM-dd HH:mm')} UTC, ${round(depth / 1000)} km deep.
      ${url}
