/** The live segments as an Apache Iceberg table, for engines that cannot read our manifests. */
package io.tempotrace.gateway.iceberg;
