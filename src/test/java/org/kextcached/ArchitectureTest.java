package org.kextcached;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.kextcached.files.SafeWriter;

class ArchitectureTest {
    private static final List<List<String>> ROWS = List.of(
            List.of("cli", "packaging"),
            List.of("admin", "daemon"),
            List.of("install"),
            List.of("update"),
            List.of("plan"),
            List.of("build", "helper"),
            List.of("state"),
            List.of("cache", "volume"),
            List.of("link"),
            List.of("kext", "archive"),
            List.of("hfs"),
            List.of("disk"),
            List.of("host"),
            List.of("files"),
            List.of("macho", "plist", "compress"),
            List.of("base", "release"));

    private static final JavaClasses PRODUCT = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("org.kextcached");

    private static String[] packages(Stream<String> names) {
        return names.map(name -> "org.kextcached." + name).toArray(String[]::new);
    }

    @Test
    void aPackageUsesOnlyThoseInTheRowsBelowItsOwn() {
        ArchRuleDefinition.classes()
                .should()
                .resideInAnyPackage(packages(ROWS.stream().flatMap(List::stream)))
                .check(PRODUCT);
        for (int row = 0; row < ROWS.size(); row++) {
            for (String own : ROWS.get(row)) {
                ArchRuleDefinition.noClasses()
                        .that()
                        .resideInAPackage("org.kextcached." + own)
                        .should()
                        .dependOnClassesThat()
                        .resideInAnyPackage(packages(ROWS.subList(0, row + 1).stream()
                                .flatMap(List::stream)
                                .filter(other -> !other.equals(own))))
                        .allowEmptyShould(true)
                        .check(PRODUCT);
            }
        }
    }

    @Test
    void theCommandLineChoosesNoKextAndBuildsNothing() {
        ArchRuleDefinition.noClasses()
                .that()
                .resideInAPackage("org.kextcached.cli")
                .should()
                .dependOnClassesThat()
                .haveNameMatching(".*\\.(Catalog|Examiner|Selection|Linker|MkextBuilder|PrelinkedKernelBuilder)")
                .check(PRODUCT);
    }

    @Test
    void buildersAndReadersWriteNothing() {
        ArchRuleDefinition.noClasses()
                .that()
                .resideInAnyPackage(packages(Stream.of("build", "cache", "volume", "link", "kext")))
                .should()
                .dependOnClassesThat()
                .belongToAnyOf(SafeWriter.class, Files.class)
                .check(PRODUCT);
    }
}
