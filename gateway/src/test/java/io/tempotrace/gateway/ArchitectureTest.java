package io.tempotrace.gateway;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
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
    "formats,store",
    "formats,query",
    "formats,gateway",
    "store,formats",
    "store,query",
    "store,gateway",
    "query,formats",
    "query,gateway"
  })
  void arrowsPointOneWay(String from, String forbidden) {
    noClasses()
        .that()
        .resideInAPackage("io.tempotrace." + from + "..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("io.tempotrace." + forbidden + "..")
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
