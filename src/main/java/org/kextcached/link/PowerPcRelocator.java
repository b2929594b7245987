package org.kextcached.link;

import org.kextcached.macho.Relocation;

/** PowerPC relocations. Every field is one 32-bit word, mostly an instruction. */
final class PowerPcRelocator extends Relocator {
    private static final int VANILLA = 0;
    private static final int BR14 = 2;
    private static final int BR24 = 3;
    private static final int HI16 = 4;
    private static final int LO16 = 5;
    private static final int HA16 = 6;
    private static final int SECTDIFF = 8;
    private static final int JBSR = 13;

    private static final int SHORT_BRANCH = 0xfffc;
    private static final int LONG_BRANCH = 0x03fffffc;
    private static final int LOW_HALF = 0xffff;
    private static final int CONDITIONAL_OPCODE = 16;
    private static final int BRANCH_ALWAYS = 20;
    private static final int PREDICTION_BIT = 0x00200000;

    PowerPcRelocator(Linking linking) {
        super(linking);
    }

    @Override
    boolean isPaired(int type) {
        return type >= HI16;
    }

    @Override
    int fieldSize(Relocation entry) {
        require(entry.length() >= 2, "its field is not a whole word");
        return 4;
    }

    @Override
    long relocate(Fixups.Fixup fixup, long value) {
        int type = fixup.entry.type();
        require(
                fixup.entry.pcRelative() == (type == BR14 || type == BR24),
                "only branches are relative, and they must be");
        int word = (int) value;
        int target = (int) target(fixup);
        return switch (type) {
            case VANILLA -> word + target;
            case SECTDIFF -> word + target - (int) target(pair());
            case BR14 -> conditionalBranch(fixup, word, target - (int) movement(fixup.section));
            case BR24 ->
                branch(word, LONG_BRANCH, ((word & LONG_BRANCH) << 6 >> 6) + target - (int) movement(fixup.section));
            case HI16 -> insert(word, LOW_HALF, ((word << 16) + (otherHalf() & LOW_HALF) + target) >> 16);
            case HA16 -> insert(word, LOW_HALF, ((word << 16) + (short) otherHalf() + target + 0x8000) >> 16);
            case LO16 -> insert(word, LOW_HALF, (otherHalf() << 16) + (word & LOW_HALF) + target);
            case JBSR -> {
                int distance = target + otherHalf() - (int) fieldAddress(fixup);
                // Out of reach, the call keeps going through its branch island.
                yield fits(distance, LONG_BRANCH) ? insert(word, LONG_BRANCH, distance) : word;
            }
            default -> throw failure("a kext may not use this type");
        };
    }

    private int otherHalf() {
        return pair().entry.offset();
    }

    private static int insert(int word, int mask, int bits) {
        return (word & ~mask) | (bits & mask);
    }

    private static boolean fits(int distance, int mask) {
        int reach = (mask + 4) / 2;
        return distance > -reach && distance < reach;
    }

    private int branch(int word, int mask, int distance) {
        require(fits(distance, mask), "overflow: its target is out of the branch's reach");
        return insert(word, mask, distance);
    }

    private int conditionalBranch(Fixups.Fixup fixup, int word, int change) {
        int before = (short) (word & SHORT_BRANCH);
        int result = branch(word, SHORT_BRANCH, before + change);
        // The hint means "as usual for this direction, or not", so it turns over with the direction.
        boolean hinted =
                fixup.entry.length() == 3 && word >>> 26 == CONDITIONAL_OPCODE && (word >> 21 & 31) != BRANCH_ALWAYS;
        return hinted && (before < 0) != (before + change < 0) ? result ^ PREDICTION_BIT : result;
    }
}
