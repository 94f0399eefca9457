<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.tempotrace</groupId>
    <artifactId>tempotrace-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>tempotrace-query</artifactId>
  <description>The causal graph, critical path, search and guarded SQL.</description>

  <dependencies>
    <dependency>
      <groupId>io.tempotrace</groupId>
      <artifactId>tempotrace-store</artifactId>
    </dependency>
    <dependency>
      <groupId>org.hipparchus</groupId>
      <artifactId>hipparchus-core</artifactId>
      <version>4.1</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.tempotrace</groupId>
      <artifactId>tempotrace-core</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
