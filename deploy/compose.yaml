# The cluster form on one host: TEMPOTRACE_TOKEN=... docker compose -f deploy/compose.yaml up
# Send spans to port 4317 or 4318 (or 14317 or 14318), and open the pages on 8080.
name: tempotrace

x-gateway: &gateway
  build: {context: .., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  stop_grace_period: 1m
  environment:
    TEMPOTRACE_TOKEN: ${TEMPOTRACE_TOKEN:?set it to the token of the operator}

services:
  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_RETENTION_HOURS: 24
    volumes: ["kafka:/var/lib/kafka/data"]

  ingest-1:
    <<: *gateway
    command: &ingest serve --host 0.0.0.0 --data /data --config /config/ingest.yaml
    ports: ["127.0.0.1:4317:4317", "127.0.0.1:4318:4318"]
    volumes: ["ingest-1:/data", "shared:/shared", "./config:/config:ro"]
  ingest-2:
    <<: *gateway
    command: *ingest
    ports: ["127.0.0.1:14317:4317", "127.0.0.1:14318:4318"]
    volumes: ["ingest-2:/data", "shared:/shared", "./config:/config:ro"]

  writer-1:
    <<: *gateway
    command: &writer serve --host 0.0.0.0 --data /data --config /config/writer.yaml
    volumes: ["writer-1:/data", "shared:/shared", "./config:/config:ro"]
  writer-2:
    <<: *gateway
    command: *writer
    volumes: ["writer-2:/data", "shared:/shared", "./config:/config:ro"]

  query:
    <<: *gateway
    command: serve --host 0.0.0.0 --data /data --config /config/query.yaml
    ports: ["127.0.0.1:8080:4318"]
    volumes: ["query:/data", "shared:/shared", "./config:/config:ro"]

volumes: {kafka: {}, shared: {}, ingest-1: {}, ingest-2: {}, writer-1: {}, writer-2: {}, query: {}}
