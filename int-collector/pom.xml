<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.tempotrace</groupId>
    <artifactId>tempotrace-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>tempotrace-int-collector</artifactId>
  <description>INT and sFlow decoding, the delay map and delay compensation.</description>

  <dependencies>
    <dependency>
      <groupId>io.tempotrace</groupId>
      <artifactId>tempotrace-core</artifactId>
    </dependency>
    <dependency>
      <groupId>io.tempotrace</groupId>
      <artifactId>tempotrace-core</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
