package org.kextcached.hfs;

import java.util.Arrays;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** The catalog record of a file or folder: a copy, which {@link Catalog} can store again. */
final class Item {
    static final int FOLDER = 1;
    static final int FILE = 2;
    static final int FOLDER_BYTES = 88;
    static final int FILE_BYTES = 248;

    static final int VALENCE = 4;
    static final int FIRST_LINK = 4;
    static final int ID = 8;
    static final int CREATED = 12;
    static final int MODIFIED = 16;
    static final int CHANGED = 20;
    static final int ACCESSED = 24;
    static final int OWNER = 32;
    static final int GROUP = 36;
    static final int PREVIOUS_LINK = 32;
    static final int NEXT_LINK = 36;
    static final int LINK_COUNT = 44;
    static final int INODE_NUMBER = 44;
    static final int FOLDER_COUNT = 84;
    static final int DATA_FORK = 88;
    static final int RESOURCE_FORK = 168;

    static final int LOCKED = 0x01;
    static final int HAS_THREAD = 0x02;
    static final int COUNTS_FOLDERS = 0x10;
    static final int IN_LINK_CHAIN = 0x20;
    static final int HAS_FOLDER_LINK_BELOW = 0x40;

    static final int TYPE_BITS = 0xf000;
    static final int FOLDER_MODE = 0x4000;
    static final int FILE_MODE = 0x8000;
    static final int LINK_MODE = 0xa000;

    private static final int FLAGS = 2;
    private static final int SYSTEM_FLAGS = 40;
    private static final int USER_FLAGS = 41;
    private static final int MODE = 42;
    private static final int TYPE_AND_CREATOR = 48;
    private static final int IMMUTABLE = 0x02;
    private static final int APPEND_ONLY = 0x04;
    private static final int RESTRICTED = 0x08;
    private static final int COMPRESSED = 0x20;

    private final Slice key;
    private final byte[] record;

    Item(Slice key, Slice record) {
        this.key = key;
        this.record = record.copy();
        int type = record.u16(0);
        Malformed.unless(
                type == FOLDER ? record.length() >= FOLDER_BYTES : type == FILE && record.length() >= FILE_BYTES,
                "a catalog record is neither a file's nor a folder's");
    }

    /** It belongs to root:wheel. */
    static Item create(byte[] key, long id, int mode, long date) {
        boolean folder = (mode & TYPE_BITS) == FOLDER_MODE;
        byte[] record = new byte[folder ? FOLDER_BYTES : FILE_BYTES];
        Bytes.put16(record, 0, folder ? FOLDER : FILE);
        Bytes.put16(record, FLAGS, folder ? 0 : HAS_THREAD);
        Bytes.put32(record, ID, id);
        for (int field = CREATED; field <= ACCESSED; field += 4) {
            Bytes.put32(record, field, date);
        }
        Bytes.put16(record, MODE, mode);
        Bytes.put32(record, LINK_COUNT, 1);
        return new Item(Slice.of(key), Slice.of(record));
    }

    /** The same record under another key. */
    Item at(byte[] newKey) {
        return new Item(Slice.of(newKey), bytes());
    }

    byte[] key() {
        return key.copy();
    }

    Slice bytes() {
        return Slice.of(record);
    }

    long parent() {
        return key.u32(2);
    }

    /** As it is stored. */
    String name() {
        return Names.read(key.array(), key.start() + 6);
    }

    long id() {
        return get(ID);
    }

    boolean isFolder() {
        return record[1] == FOLDER;
    }

    long get(int field) {
        return Bytes.u32(record, field);
    }

    void set(int field, long value) {
        Bytes.put32(record, field, value);
    }

    void add(int field, long change) {
        Malformed.unless(get(field) + change >= 0, "a folder's count of its entries is too low");
        set(field, get(field) + change);
    }

    boolean has(int flag) {
        return (record[FLAGS + 1] & flag) != 0;
    }

    void addFlag(int flag) {
        record[FLAGS + 1] |= (byte) flag;
    }

    /** Changes to it are changes to this record. */
    Slice fork(int field) {
        return bytes().slice(field, Fork.BYTES, "a fork");
    }

    /** Mac OS 9 left owner, group, mode and BSD flags unset. */
    private boolean hasPermissions() {
        return (Bytes.u16(record, MODE) & TYPE_BITS) != 0;
    }

    int mode() {
        int stored = hasPermissions() ? Bytes.u16(record, MODE) : FILE_MODE | 0755;
        int type = isFolder() ? FOLDER_MODE : (stored & TYPE_BITS) == FOLDER_MODE ? FILE_MODE : stored & TYPE_BITS;
        return type | (stored & ~TYPE_BITS);
    }

    int owner() {
        return hasPermissions() ? (int) get(OWNER) : 0;
    }

    int group() {
        return hasPermissions() ? (int) get(GROUP) : 0;
    }

    void setPermissions(int permissions) {
        int type = mode() & TYPE_BITS;
        if (!hasPermissions()) {
            Arrays.fill(record, OWNER, MODE, (byte) 0);
        }
        Bytes.put16(record, MODE, type | (permissions & ~TYPE_BITS));
    }

    boolean isRegularFile() {
        return (mode() & TYPE_BITS) == FILE_MODE;
    }

    private boolean hasBsdFlag(int field, int flag) {
        return hasPermissions() && (record[field] & flag) != 0;
    }

    boolean isMarkedCompressed() {
        return hasBsdFlag(USER_FLAGS, COMPRESSED) && isRegularFile();
    }

    /** On a file, the lock flag overrides the immutable flags both ways. */
    boolean isLocked() {
        int flags = isFolder() ? IMMUTABLE | APPEND_ONLY : APPEND_ONLY;
        return (!isFolder() && has(LOCKED)) || hasBsdFlag(SYSTEM_FLAGS, flags) || hasBsdFlag(USER_FLAGS, flags);
    }

    void unlock() {
        record[FLAGS + 1] &= ~LOCKED;
        record[SYSTEM_FLAGS] &= ~IMMUTABLE;
        record[USER_FLAGS] &= ~IMMUTABLE;
    }

    /** Whether System Integrity Protection covers it. */
    boolean isRestricted() {
        return hasBsdFlag(SYSTEM_FLAGS, RESTRICTED);
    }

    void inheritProtection(Item other) {
        if (other.isRestricted()) {
            record[SYSTEM_FLAGS] |= RESTRICTED;
        }
    }

    void dropProtection() {
        record[SYSTEM_FLAGS] &= ~RESTRICTED;
    }

    /** Eight characters; NULs if it has none. */
    String typeAndCreator() {
        return bytes().latin1(TYPE_AND_CREATOR, 8);
    }

    boolean hasTypeOrCreator() {
        return (get(TYPE_AND_CREATOR) | get(TYPE_AND_CREATOR + 4)) != 0;
    }

    void setTypeAndCreator(String code) {
        bytes().put(TYPE_AND_CREATOR, new Sink(true).name(code, 9).slice().slice(0, 8, "a type"));
    }
}
