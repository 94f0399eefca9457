package io.tempotrace.gateway.iceberg;

import org.apache.iceberg.LocationProviders;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableOperations;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.LocationProvider;

/** A table whose commits stay in memory, so that several changes are published as one version. */
final class Draft implements TableOperations {
  private final FileIO files = new LocalFiles();
  private TableMetadata table;

  Draft(TableMetadata table) {
    this.table = table;
  }

  @Override
  public TableMetadata current() {
    return table;
  }

  @Override
  public TableMetadata refresh() {
    return table;
  }

  @Override
  public void commit(TableMetadata base, TableMetadata next) {
    table = next;
  }

  @Override
  public FileIO io() {
    return files;
  }

  @Override
  public String metadataFileLocation(String name) {
    return table.location() + "/metadata/" + name;
  }

  @Override
  public LocationProvider locationProvider() {
    return LocationProviders.locationsFor(table.location(), table.properties());
  }
}
