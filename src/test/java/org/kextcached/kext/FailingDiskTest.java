package org.kextcached.kext;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.fixture.Code;
import org.kextcached.release.Release;

class FailingDiskTest {
    private static Shelf failing(String operation, String name, Runnable failure) {
        return new Shelf(Release.MAVERICKS)
                .add("K.kext", Shelf.library("K"), new Code()::build)
                .before((called, place) -> {
                    if (called.equals(operation)
                            && place.inside().startsWith("/E/K.kext")
                            && place.name().equals(name)) {
                        failure.run();
                    }
                });
    }

    @ParameterizedTest
    @CsvSource({"status, MacOS", "names, Contents", "read, Info.plist", "read, Code"})
    void onlyAFaultOfTheFileItselfLeavesAKextOut(String operation, String name) {
        Function<Fault.Kind, Shelf> shelf = kind -> failing(operation, name, () -> {
            throw new Fault(kind, "/disk", "it failed", "Check it");
        });
        for (Fault.Kind kind : List.of(Fault.Kind.DAMAGED, Fault.Kind.BUSY, Fault.Kind.NO_MEMORY)) {
            assertThatThrownBy(() -> shelf.apply(kind).verdict("K"))
                    .isInstanceOfSatisfying(
                            Fault.class, fault -> assertThat(fault.kind()).isEqualTo(kind));
        }
        assertThat(shelf.apply(Fault.Kind.DENIED).verdict("K")).isNotEqualTo("loads");
    }

    @ParameterizedTest
    @CsvSource({
        "names, Contents, /E/K.kext",
        "read, Info.plist, /E/K.kext/Contents/Info.plist",
        "read, Code, /E/K.kext/Contents/MacOS/Code"
    })
    void aLackOfMemoryHasThePathAndTheCure(String operation, String name, String path) {
        Shelf shelf = failing(operation, name, () -> {
            throw new OutOfMemoryError();
        });
        assertThatThrownBy(() -> shelf.verdict("K"))
                .hasMessage(path + ": out of memory. Give Java more, as in KEXTCACHED_JAVA_OPTS=-Xmx2g.");
    }
}
