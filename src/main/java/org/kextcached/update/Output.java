package org.kextcached.update;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.cache.MachineName;
import org.kextcached.host.Location;
import org.kextcached.host.SafeWriter;
import org.kextcached.host.Status;
import org.kextcached.macho.Arch;

/**
 * A file that an update keeps.
 *
 * @param kernel the volume's path of the kernel that a prelinked kernel is linked against
 * @param kexts the recorded list of a prelinked kernel that a Mac made for itself; otherwise null
 * @param isPrimary whether the volume needs it; others are skipped if their source is lacking
 */
public record Output(
        Kind kind,
        Location file,
        SafeWriter.Times times,
        List<Arch> architectures,
        String kernel,
        MachineName machine,
        @Nullable List<String> kexts,
        boolean isPrimary) {

    /** The formats. */
    public enum Kind {
        MKEXT,
        PRELINKED_KERNEL,
        IDENTIFIERS,
        PERSONALITIES,
        HELPER_VALUES,
        REPOSITORY
    }

    public String path() {
        return file.inside();
    }

    /** Whether a kernel boots from it, as opposed to tools reading it. */
    public boolean isBootCache() {
        return kind == Kind.MKEXT || kind == Kind.PRELINKED_KERNEL;
    }

    /** Booters compare whole seconds. */
    public boolean hasRightTime(Status status) {
        return status.modified().getEpochSecond() == times.modified().getEpochSecond();
    }
}
