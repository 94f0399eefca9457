operator_token_env: TEMPOTRACE_TOKEN
cluster: {roles: [query], shared: /shared}
