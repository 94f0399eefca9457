package io.tempotrace.gateway.server;

import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.pages.ImportRoutes;
import io.tempotrace.gateway.pages.PageRoutes;
import io.vertx.ext.web.Router;

/** The web pages, and the upload that they use. */
final class PagesFeature implements Feature {
  private final PageRoutes pages = new PageRoutes();
  private final Workers importer = new Workers("import", 1);
  private final ImportRoutes uploads;

  PagesFeature(Shared shared) {
    uploads =
        new ImportRoutes(
            shared.ingest(),
            shared.store().folder("scratch").resolve("uploads").toAbsolutePath(),
            importer);
  }

  @Override
  public void mount(Router router) {
    pages.mount(router);
    uploads.mount(router);
  }

  @Override
  public void stop() throws InterruptedException {
    importer.stop();
  }
}
