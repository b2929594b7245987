package org.kextcached.plist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

class BinaryCountsTest {
    /** A file whose table points {@code entries} times at one object. */
    private static Slice file(Sink object, int entries, long claimedEntries) {
        Sink out = new Sink(true).latin1("bplist00").bytes(object.slice());
        int table = out.size();
        IntStream.range(0, entries).forEach(i -> out.u8(8));
        return out.zeros(6)
                .u8(1)
                .u8(1)
                .word(8, claimedEntries)
                .word(8, 0)
                .word(8, table)
                .slice();
    }

    private static Sink counted(int marker, int count) {
        return new Sink(true).u8(marker).u8(0x12).u32(count);
    }

    @ParameterizedTest
    @ValueSource(ints = {0x4f, 0x5f, 0x6f, 0xaf, 0xdf})
    void aCountThatTheFileCannotHoldIsDamageAndNoLackOfMemory(int marker) {
        assertThatThrownBy(() -> Document.read(file(counted(marker, 0x7ffffff0), 1, 1)))
                .isInstanceOf(Malformed.class)
                .hasMessageContaining("damaged");
    }

    @Test
    void soIsATableThatItCannotHold() {
        assertThat(Document.read(file(counted(0x5f, 1).u8('a'), 1, 1)).root()).isEqualTo(new Plist.Str("a"));
        assertThatThrownBy(() -> Document.read(file(counted(0x5f, 1).u8('a'), 1, 0x7ffffff0)))
                .hasMessageContaining("damaged");
    }

    @Test
    void objectsThatOverlapCountEachTime() {
        assertThatThrownBy(() -> Document.read(file(counted(0x4f, 1 << 20).zeros(1 << 20), 100, 100)))
                .hasMessageContaining("over the limit");
    }
}
