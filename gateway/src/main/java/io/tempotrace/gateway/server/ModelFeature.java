package io.tempotrace.gateway.server;

import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.cluster.Cluster;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.diagnosis.Incidents;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.learning.LabelRoutes;
import io.tempotrace.gateway.learning.Learning;
import io.tempotrace.gateway.learning.LearningFolders;
import io.tempotrace.gateway.learning.ModelRoutes;
import io.tempotrace.gateway.threads.Repeated;
import io.tempotrace.query.sql.View;
import io.tempotrace.svd.diagnosis.Classifier;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.time.Duration;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Labels, and the models that are trained on them. */
final class ModelFeature implements Feature {
  private final Learning learning;
  private final Workers changes = new Workers("label", 2);
  private final Workers trainers = new Workers("train", 1);
  private final LabelRoutes labels;
  private final Cluster cluster;
  private final Repeated following = new Repeated("learning");

  ModelFeature(Shared shared, Incidents incidents) {
    cluster = shared.cluster();
    learning =
        new Learning(
            new LearningFolders(
                cluster.common("learning"),
                cluster.own("learning"),
                () -> cluster.others("learning")),
            cluster::leads,
            shared.audit(),
            shared.config().store().clockMs());
    labels = new LabelRoutes(learning, shared.store(), incidents, changes);
  }

  /** The tenant's deployed model, if any. Never waits for training. */
  @Nullable Classifier of(int tenant) {
    return learning.modelOf(tenant);
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    learning.start();
    if (cluster.isShared()) {
      following.every(Duration.ofSeconds(1), learning::follow);
    }
  }

  @Override
  public void erase(int tenant) {
    learning.erase(tenant);
  }

  @Override
  public void mount(Router router) {
    labels.mount(router);
    new ModelRoutes(learning, changes, trainers).mount(router);
  }

  @Override
  public Map<String, Supplier<View>> views(Scope scope) {
    return Map.of("labels", () -> learning.labels(scope.tenants()));
  }

  @Override
  public void stop() throws InterruptedException {
    following.stop();
    changes.stop();
    trainers.stop();
    learning.stop();
  }
}
