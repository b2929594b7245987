package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.hfs.Volumes.MIB;
import static org.kextcached.hfs.Volumes.assertFault;
import static org.kextcached.hfs.Volumes.bytes;
import static org.kextcached.hfs.Volumes.put;
import static org.kextcached.hfs.Volumes.text;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.fixture.EmptyVolume;

/** Journals written out by hand. Each entry changes the first letter of a file, so a read shows what was replayed. */
class ReplayTest {
    private static final int SIZE = 128 << 10;
    private static final int LIST = 8192;
    private static final int FIRST = 3;
    private static final int FURTHER = 1;

    private final MemoryDevice device = MemoryDevice.formatted(MIB, new EmptyVolume().journalSize(SIZE));
    private long journal;
    private long sector;
    private boolean bigEndian;
    /** The first list wraps round. */
    private int start = SIZE - 1024;

    private int position = start;

    @BeforeEach
    void makeFile() {
        Volumes.change(device, root -> put(root, "/file", "-"));
        journal = device.read(4096 * device.read(1036, 4).u32(0), 512).i64(36);
        sector = 8 * HandMade.record(device, "/file").u32(88 + 16);
    }

    private void append(Slice bytes) {
        for (int at = 0; at < bytes.length(); at += 512) {
            device.write(journal + position, bytes.slice(at, 512, "a sector"));
            position = position + 512 == SIZE ? 512 : position + 512;
        }
    }

    /** A cancelled entry and a real one. Returns where the real one's data is. */
    private long list(int flags, int sequence, char letter) {
        Slice data = new Sink(true).u8(letter).zeros(511).slice();
        Sink list = new Sink(bigEndian)
                .u16(255)
                .u16(3)
                .u32(LIST + 1536)
                .u32(0)
                .u32(flags)
                .zeros(12)
                .u32(sequence);
        list.word(8, -1)
                .u32(1024)
                .u32(0)
                .word(8, sector)
                .u32(512)
                .u32(flags == 0 ? 0xbad : EmptyVolume.journalChecksum(data));
        Slice bytes = list.padTo(LIST).zeros(1024).slice();
        bytes.put32(8, EmptyVolume.journalChecksum(bytes.slice(0, 32, "")));
        append(bytes);
        long place = journal + position;
        append(data);
        return place;
    }

    private void endHere() {
        Sink fields = new Sink(bigEndian)
                .u32(0x4a4e4c78)
                .u32(0x12345678)
                .word(8, start)
                .word(8, position);
        Slice header = fields.word(8, SIZE).u32(LIST).u32(0).u32(512).u32(5).slice();
        header.put32(36, EmptyVolume.journalChecksum(header.slice(0, 44, "")));
        device.write(journal, header);
    }

    private String letter() {
        return text(device.open().root(), "/file");
    }

    @Test
    void theChecksumIsThatOfTheFormat() {
        assertThat(Journal.checksum(bytes("abcd"))).isEqualTo(0x9E3F7875);
    }

    @ParameterizedTest
    @CsvSource({"false, 3, 1", "true, 3, 1", "true, 0, 0"})
    void theLastEntryWinsInMemoryUntilACommitPutsItInPlace(boolean big, int flags, int step) {
        bigEndian = big;
        list(flags, 4 * step, 'a');
        list(flags, 5 * step, 'b');
        endHere();
        list(flags, 3 * step, 'x');
        HfsVolume volume = device.open();
        assertThat(letter()).isEqualTo("b");
        assertThat(volume.hasUnfinishedWork(Volumes.options().redoFolder())).isTrue();
        assertThat(volume.hasChanges()).isFalse();
        assertThat(device.read(512 * sector, 1).u8(0)).isEqualTo('-');

        volume.commit(Volumes.options());
        Slice header = device.read(journal, 48).ordered(big);
        assertThat(device.read(512 * sector, 1).u8(0)).isEqualTo('b');
        assertThat(header.i32(0)).isEqualTo(0x4a4e4c78);
        assertThat(header.i64(8)).isEqualTo(header.i64(16));
        assertThat(volume.wasUnmounted()).isTrue();
        assertThat(volume.commit(Volumes.options())).isZero();
    }

    @Test
    void wholeTransactionsPastTheEndCount() {
        list(FIRST, 5, 'a');
        endHere();
        list(FIRST, 6, 'b');
        list(FIRST, 7, 'c');
        device.write(list(FURTHER, 7, 'd'), bytes("torn"));
        assertThat(letter()).isEqualTo("b");
        Volumes.change(device, root -> put(root, "/other", ""));
        assertThat(letter()).isEqualTo("b");
        assertThat(device.read(journal, 48).ordered(false).i32(44))
                .as("above any that was seen")
                .isEqualTo(8);
    }

    @Test
    void anEmptyOrDiscardedJournalIsNotReplayed() {
        endHere();
        list(FIRST, 6, 'a');
        assertThat(letter()).isEqualTo("-");
        endHere();
        assertThat(letter()).isEqualTo("a");
        device.patchHeader(header -> header.put(8, bytes("10.0")));
        assertThat(letter()).isEqualTo("-");
    }

    @ParameterizedTest
    @ValueSource(strings = {"data", "sequence", "place"})
    void damageBeforeTheEndKeepsWhatCameBeforeAndForbidsWriting(String damage) {
        list(FIRST, 4, 'a');
        list(FIRST, 5, 'b');
        sector += damage.equals("place") ? MIB : 0;
        long data = list(FURTHER, damage.equals("sequence") ? 9 : 5, 'c');
        device.write(data, bytes(damage.equals("data") ? "?" : "c"));
        endHere();
        assertThat(letter()).isEqualTo("a");
        assertFault(Fault.Kind.DAMAGED, "journal", () -> device.open().prepareToWrite(Volumes.crashed()));
    }
}
