# Debian keeps only the current version of a package, so a pin would soon break the build.
# hadolint global ignore=DL3008
# From the top of the repository: docker build -f deploy/container/Dockerfile -t zgate .
FROM rust:1-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends jq libgdal-dev pkg-config
WORKDIR /src
COPY . .
RUN cargo build --release --locked && scripts/licences notices >target/copyright.third-party

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates libgdal32 \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /src/target/release/zgate /usr/local/bin/zgate
COPY --from=build /src/LICENSE /src/target/copyright.third-party /usr/share/doc/zgate/
USER 10001:10001
EXPOSE 8911
ENTRYPOINT ["zgate"]
CMD ["serve", "--config", "/etc/zgate/zgate.toml"]
