# Two targets: cpu, the default, and cuda. docs/install.md says how to run them.

ARG GO_IMAGE=docker.io/library/golang:1.26-bookworm
ARG CUDA_BUILD_IMAGE=docker.io/nvidia/cuda:12.6.3-devel-ubuntu22.04
# tostd-cuda needs only glibc and the host's driver. NVIDIA's own images would refuse
# a driver that is older than their CUDA.
ARG CUDA_RUN_IMAGE=docker.io/library/ubuntu:22.04

FROM $GO_IMAGE AS source
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .

FROM source AS build-cpu
ARG TOSTD_COMMIT
RUN deploy/image.sh /image

# tostd-cuda is built on the system that it runs on, since it links that glibc.
FROM $CUDA_BUILD_IMAGE AS build-cuda
COPY --from=source /usr/local/go /usr/local/go
COPY --from=source /go /go
COPY --from=source /src /src
ENV GOPATH=/go PATH=/usr/local/go/bin:$PATH
WORKDIR /src
ARG TOSTD_COMMIT
RUN deploy/image.sh /image -tags cuda
RUN kernels/cuda/build.sh /usr/local/cuda/include /usr/local/cuda/lib64/stubs /image/root/usr/bin/tostd-cuda

FROM $CUDA_RUN_IMAGE AS cuda
# These tell NVIDIA's container runtime to mount the driver, and which is too old.
ENV NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=compute,utility NVIDIA_REQUIRE_CUDA="cuda>=12.0"
COPY --from=build-cuda /image/root/ /
COPY --from=build-cuda --chown=65532:65532 /image/volumes/ /var/lib/tostd/
USER 65532:65532
VOLUME ["/var/lib/tostd/inbox", "/var/lib/tostd/outbox"]
HEALTHCHECK --timeout=15s --start-period=60s CMD ["/usr/bin/tostd", "health", "--config", "/etc/tostd/tostd.toml"]
ENTRYPOINT ["/usr/bin/tostd"]
CMD ["watch", "--config", "/etc/tostd/tostd.toml"]

FROM scratch AS cpu
COPY --from=build-cpu /image/root/ /
COPY --from=build-cpu --chown=65532:65532 /image/volumes/ /var/lib/tostd/
USER 65532:65532
VOLUME ["/var/lib/tostd/inbox", "/var/lib/tostd/outbox"]
HEALTHCHECK --timeout=15s --start-period=60s CMD ["/usr/bin/tostd", "health", "--config", "/etc/tostd/tostd.toml"]
ENTRYPOINT ["/usr/bin/tostd"]
CMD ["watch", "--config", "/etc/tostd/tostd.toml"]
