# A simulated agency, a bridge that reads it, and Mosquitto. From a checkout:
#   CONSOLE_TOKEN=choose-one docker compose -f recipes/deploy/compose.yaml up --build
# The map is at http://localhost:4680 (any user name, the token as the password), and the events at
#   mosquitto_sub -t 'buses/#'
name: upriver

x-upriver: &upriver
  build: ../..
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  logging: { driver: local } # rotates, which the default does not

services:
  feed:
    <<: *upriver
    command: [demo]
    environment:
      UPRIVER_SERVE: 0.0.0.0:8080
      UPRIVER_WHERE: "false" # only serve the feed, and print no events

  bridge:
    <<: *upriver
    command: [gtfs-rt]
    environment:
      UPRIVER_FROM: http://feed:8080/vehicles.pb # your agency's URL goes here
      UPRIVER_EVERY: 5s
      UPRIVER_TO: mqtt://mosquitto:1883/buses/$${track} # Compose turns $$ into $
      UPRIVER_CONSOLE: 0.0.0.0:4680
      UPRIVER_CONSOLE_TOKEN: ${CONSOLE_TOKEN:?choose a token for the console}
    volumes: ["data:/data"]
    ports: ["127.0.0.1:4680:4680"]
    depends_on: [feed, mosquitto]

  mosquitto:
    image: eclipse-mosquitto:2
    command: [mosquitto, -c, /mosquitto-no-auth.conf] # asks for no login, so its port stays on this machine
    ports: ["127.0.0.1:1883:1883"]
    restart: unless-stopped

volumes:
  data:
