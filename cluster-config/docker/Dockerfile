# From the top of the repository: docker build -f cluster-config/docker/Dockerfile -t cd8:0.4.0 .
# One image on every node also means one maths library, and so the same bits from all.
ARG SDK_IMAGE=mcr.microsoft.com/dotnet/sdk:10.0
ARG RUNTIME_IMAGE=mcr.microsoft.com/dotnet/runtime:10.0

FROM ${SDK_IMAGE} AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/CD8Cluster.Cli -c Release -o /app

FROM ${RUNTIME_IMAGE}
COPY --from=build /app /app
# The unprivileged user that .NET's images provide.
USER 1654
WORKDIR /data
EXPOSE 4053
ENTRYPOINT ["/app/cd8"]
