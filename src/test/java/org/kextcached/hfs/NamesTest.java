package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.hfs.Volumes.MIB;
import static org.kextcached.hfs.Volumes.assertFault;
import static org.kextcached.hfs.Volumes.names;
import static org.kextcached.hfs.Volumes.put;
import static org.kextcached.hfs.Volumes.text;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Sink;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.fixture.EmptyVolume;

class NamesTest {
    @Test
    void theTablesHoldTheValuesOfApples() {
        Sink all = new Sink(true);
        for (int unit = 0; unit < 0x10000; unit++) {
            all.u16(Names.fold(unit)).u16(NameTables.combiningClass((char) unit));
            Names.stored(String.valueOf((char) unit)).chars().forEach(all::u16);
        }
        // Worked out from the values in xnu-1504.15.3, by a script that shares nothing with our tables.
        assertThat(Bytes.crc(all.slice())).isEqualTo(0x3f77254fL);
    }

    @Test
    void namesAreStoredDecomposedAsUnicodeWasIn2002() {
        assertThat(Names.stored("caf\u00e9:\ud55c")).isEqualTo("cafe\u0301/\u1112\u1161\u11ab");
        assertThat(Names.stored("\u00e9\u0323")).as("marks are sorted").isEqualTo("e\u0323\u0301");
        assertThat(Names.stored("\u2126\uf900\u1b06\ud834\udd5e")).isEqualTo("\u2126\uf900\u1b06\ud834\udd5e");
    }

    private static List<String> sorted(KeyOrder order, String... names) {
        return Stream.of(names)
                .sorted((one, other) -> order.compare(Catalog.key(2, one), 0, Catalog.key(2, other), 0))
                .toList();
    }

    @Test
    void caseFoldsDownwardsAndNulSortsLast() {
        assertThat(sorted(KeyOrder.CATALOG_IGNORING_CASE, "\0", "\u0416", "\u0430", "B", "\u200dab", "a", "_"))
                .containsExactly("_", "a", "\u200dab", "B", "\u0430", "\u0416", "\0");
        assertThat(sorted(KeyOrder.CATALOG_EXACT, "\u0430", "\u0416", "ab", "a", "_", "B", "\0"))
                .containsExactly("\0", "B", "_", "a", "ab", "\u0416", "\u0430");
    }

    @Test
    void namesThatCompareEqualAreOneNameExceptOnHfsx() {
        Root folding = MemoryDevice.formatted(MIB, new EmptyVolume()).open().root();
        Root exact =
                MemoryDevice.formatted(MIB, new EmptyVolume().hfsx()).open().root();
        for (Root root : List.of(folding, exact)) {
            put(root, "/Caf\u00e9", "first");
            put(root, "/cafe\u0301", "second");
        }
        assertThat(names(folding.top())).containsExactly("cafe\u0301");
        assertThat(text(folding, "/CAF\u00c9")).isEqualTo("second");
        assertThat(names(exact.top())).containsExactly("Cafe\u0301", "cafe\u0301");
        assertThat(text(exact, "/Caf\u00e9")).isEqualTo("first");
    }

    @Test
    void aNameFromTheDiskIsUsedAsItIs() {
        MemoryDevice device = MemoryDevice.formatted(MIB, new EmptyVolume());
        HandMade.on(device, made -> made.add(2, "\u00e9/\0", 0100644, record -> {}));
        Location file = device.open().root().top().list().get(0);
        assertThat(file.name()).isEqualTo("\u00e9:\u2400");
        assertThat(file.isFile()).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {".journal", ".JOURNAL", ".HFS+ Private Directory Data\r", "\u200d"})
    void theFileSystemsOwnNamesAreHiddenAndCannotBeTaken(String name) {
        Root root = MemoryDevice.formatted(MIB, new EmptyVolume()).open().root();
        Location place = root.top().child(name);
        assertThat(place.exists()).isFalse();
        assertFault(Fault.Kind.OTHER, "keeps this name", () -> put(root, "/" + name, "x"));
        assertThat(root.top().list()).isEmpty();
    }
}
