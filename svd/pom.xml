<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.tempotrace</groupId>
    <artifactId>tempotrace-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>tempotrace-svd</artifactId>
  <description>Why a request missed its objective: baselines, rules, XGBoost and their fusion.</description>

  <dependencies>
    <dependency>
      <groupId>io.tempotrace</groupId>
      <artifactId>tempotrace-query</artifactId>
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
