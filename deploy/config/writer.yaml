operator_token_env: TEMPOTRACE_TOKEN
cluster: {roles: [writer], shared: /shared, kafka: {brokers: ["kafka:9092"]}}
