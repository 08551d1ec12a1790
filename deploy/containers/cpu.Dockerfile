# From the top folder: docker build -f deploy/containers/cpu.Dockerfile -t vigil .
#   docker run --rm --user "$(id -u)" -v "$PWD:/data" vigil decode run.edf --classes T1,T2
FROM debian:12-slim AS build
COPY . /src
RUN /src/deploy/containers/build.sh -DVIGIL_CUDA=OFF

FROM debian:12-slim
COPY --from=build /src/dist /packages
RUN apt-get update && apt-get install -y --no-install-recommends /packages/*.deb \
    && rm -rf /packages /var/lib/apt/lists/* && install -d -o nobody /data
USER nobody
WORKDIR /data
ENTRYPOINT ["vigil"]
