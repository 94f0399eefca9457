# From the root of a checkout: docker build -f deploy/Dockerfile -t tempotrace .
FROM maven:3-eclipse-temurin-17 AS build
WORKDIR /source
COPY . .
RUN mvn -B -q -DskipTests -pl gateway -am package \
    && mkdir /opt/tempotrace \
    && tar -xzf gateway/target/tempotrace-*.tar.gz -C /opt/tempotrace --strip-components=1

FROM eclipse-temurin:17-jre
# XGBoost needs libgomp. A new volume takes its owner from these folders.
RUN apt-get update \
    && apt-get install -y --no-install-recommends curl libgomp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 tempotrace \
    && install -d -o tempotrace /data /shared
COPY --from=build /opt/tempotrace /opt/tempotrace
ENV PATH=/opt/tempotrace/bin:$PATH
# While it can still write its archive of classes.
RUN tempotrace --version
USER tempotrace
VOLUME /data
EXPOSE 4317 4318 4319/udp 32766/udp
HEALTHCHECK --start-period=30s CMD ["curl", "-fsS", "http://127.0.0.1:4318/readyz"]
ENTRYPOINT ["tempotrace"]
CMD ["serve", "--host", "0.0.0.0", "--data", "/data", "--config", "/opt/tempotrace/deploy/config/lone.yaml"]
