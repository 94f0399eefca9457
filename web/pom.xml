<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.tempotrace</groupId>
    <artifactId>tempotrace-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>tempotrace-web</artifactId>
  <description>The pages, and the libraries that they load.</description>

  <!-- These versions also stand in package.json and in the gateway's PageRoutes. -->
  <dependencies>
    <dependency>
      <groupId>org.webjars.npm</groupId>
      <artifactId>preact</artifactId>
      <version>10.28.0</version>
    </dependency>
    <dependency>
      <groupId>org.webjars.npm</groupId>
      <artifactId>uplot</artifactId>
      <version>1.6.30</version>
    </dependency>
    <dependency>
      <groupId>org.webjars.npm</groupId>
      <artifactId>codemirror</artifactId>
      <version>5.65.21</version>
    </dependency>
  </dependencies>
</project>
