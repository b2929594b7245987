package org.kextcached.cache;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.Locale;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

/** The platform name and root path by which a booter, up to 10.6, knows a prelinked kernel for its own. */
public final class MachineName {
    static final int SIZE = 320;

    public static final MachineName UNKNOWN = new MachineName(Slice.of(new byte[SIZE]));

    private static final int MODEL_SIZE = 64;

    private final Slice fields;

    MachineName(Slice fields) {
        this.fields = Slice.of(fields.copy());
    }

    /** If either part is empty the machine counts as unknown. */
    public static MachineName of(String model, Slice bootPath) {
        if (model.isEmpty() || bootPath.length() == 0 || bootPath.u8(0) == 0) {
            return UNKNOWN;
        }
        Slice fields = Slice.of(Arrays.copyOf(model.getBytes(UTF_8), MODEL_SIZE));
        Slice path = Slice.of(Arrays.copyOf(bootPath.copy(), SIZE - MODEL_SIZE));
        return new MachineName(new Sink(true).bytes(fields).bytes(path).slice());
    }

    public static MachineName ofFields(Slice fields) {
        return new MachineName(fields.slice(0, SIZE, "the platform name and root path"));
    }

    /** The two fields as the container's header holds them. */
    public Slice fields() {
        return fields;
    }

    public boolean isKnown() {
        return fields.u8(0) != 0;
    }

    public String model() {
        return new String(fields.name(0, MODEL_SIZE).getBytes(ISO_8859_1), UTF_8);
    }

    public Slice bootPath() {
        return fields.from(MODEL_SIZE, "the root path");
    }

    /** The path of this machine's prelinked kernel. From 10.7 there is one file for all. */
    public String kernelPath(Release release, Arch arch) {
        // An Intel Mac prints the checksum's bytes in reverse.
        int checksum = arch.sameFamily(Arch.PPC) ? fields.adler32() : Integer.reverseBytes(fields.adler32());
        String suffix = "." + Text.hex(checksum & 0xffffffffL, 8).toUpperCase(Locale.ROOT);
        return release.prelinkedKernelPath()
                + switch (release.layout()) {
                    case IN_PLACE -> isKnown() ? suffix : "";
                    case LINK_STATE -> "_" + arch.family() + suffix;
                    case SYMBOL_TABLES -> "";
                };
    }
}
