operator_token_env: TEMPOTRACE_TOKEN
cluster: {roles: [ingest], shared: /shared, kafka: {brokers: ["kafka:9092"]}}
