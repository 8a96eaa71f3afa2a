# docker build -t upriver .
# docker build -t upriver-gtfs-rt --build-arg BRIDGE=gtfs-rt .
ARG BASE=node:24-slim

FROM ${BASE} AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --include=dev --no-audit --no-fund
COPY . .
RUN npm run build && node scripts/image-files.js /app

FROM ${BASE}
COPY --from=build /app /app
# Through /node_modules, a plug-in that is mounted anywhere can import "upriver".
# Group 0 may write to /data, for platforms that choose the user themselves.
RUN ln -s /app/dist/bridges/main.js /usr/local/bin/upriver \
  && mkdir /node_modules && ln -s /app /node_modules/upriver \
  && mkdir -m 775 /data && chown 1000:0 /data
ARG BRIDGE=
RUN [ -z "$BRIDGE" ] || upriver "$BRIDGE" --help | grep -q "^Usage: upriver $BRIDGE " \
  || { echo "BRIDGE=$BRIDGE is not a bridge. \`upriver list\` names them." >&2; exit 1; }
# /dev/shm can be written to under a read-only root, and with no volume.
ENV NODE_ENV=production UPRIVER_BRIDGE=${BRIDGE} UPRIVER_SOCKET=/dev/shm/upriver.sock
# The queue goes to /data/.upriver/NAME.
WORKDIR /data
VOLUME /data
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
# Alive, not ready: a restart does not mend a feed or a target that is down.
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["upriver", "status", "--alive"]
# No shell stands between, so SIGTERM reaches the bridge, which drains and exits 0.
ENTRYPOINT ["node", "/app/dist/bridges/main.js"]
CMD []
