# docker build -t upriver .
# docker build -t upriver-gtfs-rt --build-arg BRIDGE=gtfs-rt .
ARG BASE=node:24-slim

FROM ${BASE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY core core
COPY bridges bridges
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM ${BASE}
ARG BRIDGE=
ENV NODE_ENV=production UPRIVER_BRIDGE=${BRIDGE}
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY recipes /app/recipes
RUN ln -s /app/dist/bridges/main.js /usr/local/bin/upriver && mkdir /data && chown 1000:1000 /data
# The queue goes to /data/.upriver/NAME.
WORKDIR /data
VOLUME /data
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
# No shell stands between, so SIGTERM reaches the bridge, which drains and exits 0.
ENTRYPOINT ["node", "/app/dist/bridges/main.js"]
CMD []
