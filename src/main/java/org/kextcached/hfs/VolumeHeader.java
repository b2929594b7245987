package org.kextcached.hfs;

import java.time.Instant;
import java.util.Locale;
import java.util.UUID;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** The 512 bytes that describe a volume. Changes reach no device until somebody writes {@link #bytes()}. */
final class VolumeHeader {
    static final int OFFSET = 1024;
    static final int SIZE = 512;

    static final int ATTRIBUTES = 4;
    static final int JOURNAL_INFO_BLOCK = 12;
    static final int CREATED = 16;
    static final int MODIFIED = 20;
    static final int FILES = 32;
    static final int FOLDERS = 36;
    static final int BLOCK_SIZE = 40;
    static final int TOTAL_BLOCKS = 44;
    static final int FREE_BLOCKS = 48;
    static final int NEXT_BLOCK = 52;
    static final int NEXT_ID = 64;
    static final int WRITE_COUNT = 68;
    static final int LOW_ENCODINGS = 76;
    static final int BLESSED_FOLDER = 80;
    static final int BLESSED_FILE = 84;
    static final int VOLUME_ID = 104;
    static final int FORKS = 112;

    static final int LOCKED = 1 << 7 | 1 << 15;
    static final int UNMOUNTED = 1 << 8;
    static final int INCONSISTENT = 1 << 11 | 1 << 14;
    static final int IDS_WRAPPED = 1 << 12;
    static final int JOURNALED = 1 << 13;
    static final int ENCRYPTED = 1 << 30;

    /** The last writer's code while the journal is in use. With any other, a Mac discards the journal. */
    static final String JOURNALING_WRITER = "HFSJ";

    private static final int WRITER = 8;
    private static final long SECONDS_TO_1970 = 2082844800L;

    private final Slice fields;

    VolumeHeader(Slice bytes) {
        fields = Slice.of(bytes.copy());
    }

    Slice bytes() {
        return Slice.of(fields.copy());
    }

    long get(int field) {
        return fields.u32(field);
    }

    void set(int field, long value) {
        fields.put32(field, value);
    }

    /** A count that was already too low stays at 0. */
    void add(int field, long change) {
        set(field, Math.max(0, get(field) + change));
    }

    boolean has(int anyOfAttributes) {
        return (get(ATTRIBUTES) & anyOfAttributes) != 0;
    }

    void markAsMounted() {
        set(ATTRIBUTES, get(ATTRIBUTES) & ~UNMOUNTED);
    }

    boolean isHfsx() {
        return fields.startsWith("HX\0\5");
    }

    boolean hasSignature() {
        return isHfsx() || fields.startsWith("H+\0\4");
    }

    String writer() {
        return fields.latin1(WRITER, 4);
    }

    void setWriter(String code) {
        fields.put(WRITER, new Sink(true).latin1(code).slice());
    }

    /** Changes to it are changes to this header. */
    Slice fork(SpecialFile file) {
        return fields.slice(file.offset(), Fork.BYTES, "a fork");
    }

    boolean hasForksOf(VolumeHeader other) {
        return fields.from(FORKS, "the forks").sameBytes(other.fields.from(FORKS, "the forks"));
    }

    String uuid() {
        if (fields.i64(VOLUME_ID) == 0) {
            return "";
        }
        Sink name = new Sink(true).word(8, 0xB3E20F39F29211D6L).word(8, 0x97A400306543ECACL);
        name.word(8, fields.i64(VOLUME_ID));
        return UUID.nameUUIDFromBytes(name.slice().copy()).toString().toUpperCase(Locale.ROOT);
    }

    static Instant instant(long date) {
        return Instant.ofEpochSecond(Math.max(0, date - SECONDS_TO_1970));
    }

    /** The nearest date that HFS+ has: they end in 2040. */
    static long date(Instant time) {
        return Math.min(Math.max(0, time.getEpochSecond()) + SECONDS_TO_1970, 0xffffffffL);
    }
}
