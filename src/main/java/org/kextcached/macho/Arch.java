package org.kextcached.macho;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A CPU type and subtype, by name. */
public final class Arch {
    private static final int X86 = 7;
    private static final int ARM = 12;
    private static final int POWERPC = 18;
    private static final int WIDE = 0x01000000;
    private static final int SUBTYPE_MASK = 0x00ffffff;

    public static final Arch ANY = new Arch("any", -1, -1);
    public static final Arch I386 = new Arch("i386", X86, 3);
    public static final Arch X86_64 = new Arch("x86_64", X86 | WIDE, 3);
    public static final Arch PPC = new Arch("ppc", POWERPC, 0);

    /** The first entry of each CPU type names its family. */
    private static final List<Arch> KNOWN = List.of(
            I386,
            new Arch("i486", X86, 4),
            new Arch("i486SX", X86, 132),
            new Arch("i586", X86, 5),
            new Arch("pentium", X86, 5),
            new Arch("i686", X86, 22),
            new Arch("pentpro", X86, 22),
            new Arch("pentIIm3", X86, 54),
            new Arch("pentIIm5", X86, 86),
            new Arch("pentium4", X86, 10),
            X86_64,
            new Arch("x86_64h", X86 | WIDE, 8),
            PPC,
            new Arch("ppc601", POWERPC, 1),
            new Arch("ppc603", POWERPC, 3),
            new Arch("ppc603e", POWERPC, 4),
            new Arch("ppc603ev", POWERPC, 5),
            new Arch("ppc604", POWERPC, 6),
            new Arch("ppc604e", POWERPC, 7),
            new Arch("ppc750", POWERPC, 9),
            new Arch("ppc7400", POWERPC, 10),
            new Arch("ppc7450", POWERPC, 11),
            new Arch("ppc970", POWERPC, 100),
            new Arch("ppc64", POWERPC | WIDE, 0),
            new Arch("ppc970-64", POWERPC | WIDE, 100),
            new Arch("arm", ARM, 0),
            new Arch("armv4t", ARM, 5),
            new Arch("armv6", ARM, 6),
            new Arch("armv5", ARM, 7),
            new Arch("xscale", ARM, 8),
            new Arch("m68k", 6, 1),
            new Arch("hppa", 11, 0),
            new Arch("m88k", 13, 0),
            new Arch("sparc", 14, 0),
            new Arch("i860", 15, 0));

    private static final List<Integer> POWERPC_FALLBACK = List.of(100, 11, 10, 9, 7, 6, 5, 4, 3, 0);

    private final String name;
    private final int cpuType;
    private final int cpuSubtype;

    private Arch(String name, int cpuType, int cpuSubtype) {
        this.name = name;
        this.cpuType = cpuType;
        this.cpuSubtype = cpuSubtype;
    }

    public static Optional<Arch> named(String name) {
        return KNOWN.stream().filter(arch -> arch.name.equals(name)).findFirst();
    }

    /** For names that are known to be good. */
    public static List<Arch> allNamed(List<String> names) {
        return names.stream().map(name -> named(name).orElseThrow()).toList();
    }

    public static List<String> names() {
        return KNOWN.stream().map(Arch::name).toList();
    }

    public static Arch of(int cpuType, int cpuSubtype) {
        int subtype = cpuSubtype & SUBTYPE_MASK;
        for (Arch arch : KNOWN) {
            if (arch.cpuType == cpuType && arch.cpuSubtype == subtype) {
                return arch;
            }
        }
        return cpuType == ANY.cpuType ? ANY : new Arch(familyOf(cpuType) + "/" + subtype, cpuType, subtype);
    }

    private static String familyOf(int cpuType) {
        for (Arch arch : KNOWN) {
            if (arch.cpuType == cpuType) {
                return arch.name;
            }
        }
        return cpuType == ANY.cpuType ? ANY.name : "cpu" + cpuType;
    }

    public String name() {
        return name;
    }

    public int cpuType() {
        return cpuType;
    }

    public int cpuSubtype() {
        return cpuSubtype;
    }

    /** The generic name of the CPU type, which architecture-specific plist keys end in. */
    public String family() {
        return familyOf(cpuType);
    }

    public boolean isAny() {
        return cpuType == ANY.cpuType;
    }

    public boolean sameFamily(Arch other) {
        return cpuType == other.cpuType;
    }

    /** The size of a pointer in bytes. */
    public int width() {
        return !isAny() && (cpuType & WIDE) != 0 ? 8 : 4;
    }

    /** How well code for {@code offered} suits this CPU: lower is better, and negative means not at all. */
    int rank(Arch offered) {
        if (!sameFamily(offered)) {
            return -1;
        }
        int subtype = offered.cpuSubtype;
        if (subtype == cpuSubtype) {
            return 0;
        }
        int place = fallbacks().indexOf(subtype);
        if (place >= 0) {
            return 1 + place;
        }
        if (cpuType == X86) {
            return 100 + (subtype % 16) * (1 << 20) + subtype / 16;
        }
        return cpuType == ARM && subtype < cpuSubtype ? cpuSubtype - subtype : -1;
    }

    private List<Integer> fallbacks() {
        return switch (cpuType) {
            case X86 ->
                switch (cpuSubtype) {
                    case 3, 4 -> List.of(3, 4, 132, 5);
                    case 5, 132 -> List.of(4, 3, 132, 5);
                    default -> List.of(5, 4, 3, 132);
                };
            case X86 | WIDE -> List.of(3);
            case POWERPC ->
                switch (cpuSubtype) {
                    case 0, 100 -> POWERPC_FALLBACK;
                    case 10, 11 -> POWERPC_FALLBACK.subList(1, POWERPC_FALLBACK.size());
                    case 1 -> List.of(0);
                    default -> POWERPC_FALLBACK.subList(3, POWERPC_FALLBACK.size());
                };
            case POWERPC | WIDE -> List.of(100, 0);
            default -> List.of();
        };
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Arch arch && arch.cpuType == cpuType && arch.cpuSubtype == cpuSubtype;
    }

    @Override
    public int hashCode() {
        return cpuType * 31 + cpuSubtype;
    }

    @Override
    public String toString() {
        return name;
    }
}
