package io.tempotrace.gateway;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(at -> !at.contains("/test-classes/") && !at.contains("-tests.jar"))
          .importPackages("io.tempotrace");

  @ParameterizedTest
  @CsvSource({
    "formats,core",
    "store,core",
    "query,core store",
    "svd,core store query",
    "collector,core",
    "p4,core formats"
  })
  void arrowsPointOneWay(String module, String uses) {
    String[] forbidden =
        Stream.of("formats", "store", "query", "svd", "collector", "p4", "gateway")
            .filter(other -> !other.equals(module) && !List.of(uses.split(" ")).contains(other))
            .map(other -> "io.tempotrace." + other + "..")
            .toArray(String[]::new);
    noClasses()
        .that()
        .resideInAPackage("io.tempotrace." + module + "..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(forbidden)
        .check(PRODUCT);
  }

  @Test
  void coreHasNoDependenciesAndNoInputOrOutput() {
    classes()
        .that()
        .resideInAPackage("io.tempotrace.core..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "io.tempotrace.core..",
            "java.lang..",
            "java.util..",
            "java.nio",
            "java.nio.charset",
            "java.security",
            "java.time",
            "org.jspecify..")
        .check(PRODUCT);
  }

  @Test
  void analysesArePureFunctionsOfATrace() {
    noClasses()
        .that()
        .resideInAPackage("io.tempotrace.query..")
        .and()
        .resideOutsideOfPackages("..sql..", "..search..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.tempotrace.store..", "java.sql..", "java.nio.file..")
        .check(PRODUCT);
  }

  @Test
  void packagesOutsideCoreHaveNoCycles() {
    slices()
        .matching("io.tempotrace.(*).(*)..")
        .should()
        .beFreeOfCycles()
        .check(PRODUCT.that(JavaClass.Predicates.resideOutsideOfPackage("io.tempotrace.core..")));
  }
}
