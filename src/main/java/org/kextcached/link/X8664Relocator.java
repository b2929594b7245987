package org.kextcached.link;

import org.kextcached.macho.Relocation;

/** x86_64 relocations. */
final class X8664Relocator extends Relocator {
    static final int SUBTRACTOR = 5;

    private static final int UNSIGNED = 0;
    private static final int SIGNED = 1;
    private static final int BRANCH = 2;
    private static final int GOT_LOAD = 3;
    private static final int GOT = 4;
    private static final int SIGNED_1 = 6;
    private static final int SIGNED_2 = 7;
    private static final int SIGNED_4 = 8;

    X8664Relocator(Linking linking) {
        super(linking);
    }

    @Override
    boolean isPaired(int type) {
        return type == SUBTRACTOR;
    }

    @Override
    int fieldSize(Relocation entry) {
        require(entry.length() >= 2 && !entry.scattered(), "it is scattered, or its field is under 4 bytes long");
        return 1 << entry.length();
    }

    @Override
    long relocate(Fixups.Fixup fixup, long value) {
        Relocation entry = fixup.entry;
        return switch (entry.type()) {
            case UNSIGNED -> {
                require(entry.length() == 3 && !entry.pcRelative(), "a pointer must be absolute and 8 bytes long");
                yield value + target(fixup);
            }
            case BRANCH -> displacement(entry, value + target(fixup) - (fieldAddress(fixup) + 4));
            case SIGNED, SIGNED_1, SIGNED_2, SIGNED_4 -> {
                int trailing = entry.type() == SIGNED ? 0 : 1 << (entry.type() - SIGNED_1);
                long origin = entry.external() ? fieldAddress(fixup) + 4 : movement(0) + trailing;
                yield displacement(entry, value + target(fixup) - origin);
            }
            case SUBTRACTOR -> difference(fixup, value);
            case GOT_LOAD, GOT -> throw failure("the kernel builds no global offset table");
            default -> throw failure("a kext may not use this type");
        };
    }

    private long displacement(Relocation entry, long distance) {
        require(entry.length() == 2 && entry.pcRelative(), "it must be relative and 4 bytes long");
        require(
                distance > Integer.MIN_VALUE && distance <= Integer.MAX_VALUE,
                "overflow: its target is 2 GiB or more away");
        return distance;
    }

    /** As Mach-O defines it. Apple's kernel linker drops the addend and reverses the sign. */
    private long difference(Fixups.Fixup subtracted, long value) {
        Fixups.Fixup added = partner();
        require(
                added.entry.type() == UNSIGNED
                        && added.entry.external()
                        && subtracted.entry.external()
                        && !subtracted.entry.pcRelative(),
                "it must be followed by an UNSIGNED, and both must name symbols");
        long result = value + target(added) - target(subtracted);
        require(subtracted.entry.length() == 3 || result == (int) result, "overflow: the difference exceeds 32 bits");
        return result;
    }
}
