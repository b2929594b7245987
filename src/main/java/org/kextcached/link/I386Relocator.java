package org.kextcached.link;

/** i386 relocations. Arithmetic wraps at 32 bits. */
final class I386Relocator extends Relocator {
    private static final int VANILLA = 0;
    private static final int SECTDIFF = 2;
    private static final int LOCAL_SECTDIFF = 4;

    I386Relocator(Linking linking) {
        super(linking);
    }

    @Override
    boolean isPaired(int type) {
        return type == SECTDIFF || type == LOCAL_SECTDIFF;
    }

    @Override
    long relocate(Fixups.Fixup fixup, long value) {
        return switch (fixup.entry.type()) {
            case VANILLA -> value + target(fixup) - (fixup.entry.pcRelative() ? movement(fixup.section) : 0);
            case SECTDIFF, LOCAL_SECTDIFF -> value + target(fixup) - target(pair());
            default -> throw failure("a kext may not use this type");
        };
    }
}
