package io.tempotrace.gateway.server;

import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.gateway.access.Quota;
import io.tempotrace.gateway.access.Tokens;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.config.AccessOptions;
import io.tempotrace.store.disk.StoreException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The tokens and quotas in force, kept in step with their files. Reading never blocks. */
final class Credentials {
  private static final Logger LOG = LoggerFactory.getLogger(Credentials.class);

  private final AuditLog audit;
  private volatile AccessOptions options;
  private volatile Tokens tokens;
  private String lastProblem = "";

  Credentials(AccessOptions options, AuditLog audit) {
    this.options = options;
    this.tokens = options.readTokens();
    this.audit = audit;
  }

  Tokens tokens() {
    return tokens;
  }

  Quota quotaOf(int tenant) {
    return options.quotaOf(tenant);
  }

  /** If a file is wrong, everything stays as it was. */
  void reload() {
    try {
      AccessOptions read = options.reread();
      Tokens fresh = read.readTokens();
      if (tokens.enforced() && !fresh.enforced()) {
        throw new InvalidYamlException("there are no tokens now; restart to serve without any");
      }
      options = read;
      if (!fresh.equals(tokens)) {
        // Before the entry: a full disk must not keep a revoked token alive.
        tokens = fresh;
        LOG.info("the tokens changed; {} are in force", fresh);
        audit.write(
            new AuditLog.Change(AuditLog.FILES, "tokens.reload", "tokens", fresh.toString()),
            "accepted");
      }
      lastProblem = "";
    } catch (InvalidYamlException | StoreException e) {
      if (!lastProblem.equals(e.getMessage())) {
        LOG.error(
            "{}: {}",
            e instanceof StoreException ? "reloading tokens" : "keeping the earlier tokens",
            e.getMessage());
      }
      lastProblem = String.valueOf(e.getMessage());
    }
  }
}
