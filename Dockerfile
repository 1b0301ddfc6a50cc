# Untested: this image has never been built. See docs/operations.md.
#
# It holds the engine and forget-me. To run a project of your own, mount it at /project and give
# the container the arguments `run --project /project`.

# The full image has the compiler that better-sqlite3 needs where it has no prebuilt binary.
FROM node:26-bookworm AS build
WORKDIR /app
COPY package.json package-lock.json tsconfig.json ./
COPY engine engine
# Installing also builds dist.
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:26-bookworm-slim
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json ./
COPY flows flows
COPY monitoring monitoring
COPY providers providers
COPY schemas schemas
COPY templates templates
RUN chmod +x dist/cli/main.js \
  && ln -s /app/dist/cli/main.js /usr/local/bin/engine \
  && install -d -o node -g node -m 700 /data

ENV NODE_ENV=production HOST=0.0.0.0 ADMIN_HOST=0.0.0.0 ENGINE_DATA_DIR=/data
# The image's `node` user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME /data
EXPOSE 8080 8081
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT || 8080}/readyz`).then((reply) => process.exit(reply.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["engine"]
CMD ["run"]
