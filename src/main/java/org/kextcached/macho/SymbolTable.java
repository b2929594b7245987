package org.kextcached.macho;

import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A file's symbols, by index. */
public final class SymbolTable {
    public static final int UNDEFINED = 0x0;
    public static final int ABSOLUTE = 0x2;
    public static final int INDIRECT = 0xa;
    public static final int IN_SECTION = 0xe;
    public static final int EXTERNAL = 0x01;
    public static final int PRIVATE_EXTERNAL = 0x10;

    private static final int DEBUG_BITS = 0xe0;
    private static final int KIND_BITS = 0x0e;

    private final Slice entries;
    private final Slice strings;
    private final int width;
    private final int entrySize;
    private final byte[] types;
    private final int[] nameOffsets;
    private final int[] nameLengths;
    private final @Nullable SymbolName[] names;
    private int definedCount;

    SymbolTable(MachFile file) {
        Slice command = file.command(LoadCommand.SYMTAB)
                .orElseThrow(() -> new Malformed("it has no symbol table"))
                .bytes();
        width = file.width();
        entrySize = entrySize(width);
        int count = Limits.check(command.u32(12), Limits.SYMBOLS, "the number of symbols");
        entries = file.bytes().slice(command.u32(8), (long) count * entrySize, "the symbol table");
        strings = file.bytes().slice(command.u32(16), command.u32(20), "the string table");
        types = new byte[count];
        nameOffsets = new int[count];
        nameLengths = new int[count];
        names = new SymbolName[count];
        long total = 0;
        for (int i = 0; i < count; i++) {
            total += readEntry(i);
            Limits.check(total, Limits.SYMBOL_NAME_BYTES, "the length of all symbol names");
        }
    }

    private int readEntry(int index) {
        long at = (long) index * entrySize;
        int nameOffset = entries.i32(at);
        types[index] = (byte) entries.u8(at + 4);
        definedCount += isDefined(index) ? 1 : 0;
        nameOffsets[index] = nameOffset;
        nameLengths[index] = nameOffset == 0 ? 0 : strings.longStringLength(nameOffset);
        return nameLengths[index];
    }

    public static int entrySize(int width) {
        return 8 + width;
    }

    public int count() {
        return types.length;
    }

    public int definedCount() {
        return definedCount;
    }

    public SymbolName name(int index) {
        SymbolName name = names[index];
        if (name == null) {
            name = new SymbolName(strings, nameOffsets[index], nameLengths[index]);
            names[index] = name;
        }
        return name;
    }

    public int nameLength(int index) {
        return nameLengths[index];
    }

    public void copyName(int index, Slice target, long offset) {
        target.put(offset, strings, nameOffsets[index], nameLengths[index]);
    }

    /** The name that an indirect symbol stands for. */
    public SymbolName aliasTarget(int index) {
        long offset = value(index);
        return new SymbolName(strings, (int) offset, strings.stringLength(offset));
    }

    public int type(int index) {
        return types[index] & 0xff;
    }

    public boolean isDebug(int index) {
        return (types[index] & DEBUG_BITS) != 0;
    }

    /** One of the four kinds above, another value for a kind that kexts may not use, or -1 for a debugging entry. */
    public int kind(int index) {
        return isDebug(index) ? -1 : types[index] & KIND_BITS;
    }

    public boolean isDefined(int index) {
        int kind = kind(index);
        return kind == IN_SECTION || kind == ABSOLUTE;
    }

    public boolean isPublic(int index) {
        return (types[index] & (DEBUG_BITS | PRIVATE_EXTERNAL | EXTERNAL)) == EXTERNAL;
    }

    /** An undefined symbol with a size: the linker must find it room. */
    public boolean isCommon(int index) {
        return kind(index) == UNDEFINED && value(index) != 0;
    }

    public int section(int index) {
        return entries.u8((long) index * entrySize + 5);
    }

    public int description(int index) {
        return entries.u16((long) index * entrySize + 6);
    }

    public long value(int index) {
        return entries.word((long) index * entrySize + 8, width);
    }

    /** The index of the first symbol of that name and kind, or -1. */
    public int find(String name, int kind) {
        SymbolName wanted = SymbolName.of(name);
        for (int i = 0; i < types.length; i++) {
            if (nameLengths[i] == name.length() && kind(i) == kind && name(i).equals(wanted)) {
                return i;
            }
        }
        return -1;
    }
}
