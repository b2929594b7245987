package org.kextcached.plan;

import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import org.kextcached.cache.DirectoryCaches;
import org.kextcached.cache.MachineName;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.macho.Arch;

/**
 * A file that an update keeps.
 *
 * @param kernel the volume's path of the kernel that a prelinked kernel is linked against
 * @param kexts the recorded list of a prelinked kernel that a Mac made for itself; otherwise null
 * @param info what an info cache of 10.6 or later covers; otherwise null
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
        DirectoryCaches.@Nullable Item info,
        boolean isPrimary) {

    /** The formats. */
    public enum Kind {
        MKEXT,
        PRELINKED_KERNEL,
        /** The copy of the kernel that a NetBoot set of 10.4 or 10.5 has. */
        KERNEL,
        INFO,
        REPOSITORY
    }

    public String path() {
        return file.inside();
    }

    /** Whether a kernel boots from it, as opposed to tools reading it. */
    public boolean isBootCache() {
        return kind == Kind.MKEXT || kind == Kind.PRELINKED_KERNEL;
    }

    /** All that decides its bytes besides the kexts on disk. The several names of one cache have one recipe. */
    public String recipe() {
        return isBootCache()
                ? kind + " " + architectures + " " + kernel + " "
                        + machine.fields().digest() + " " + kexts
                : path();
    }

    /** The same cache under another name. */
    Output alsoAt(Location other) {
        return new Output(kind, other, times, architectures, kernel, machine, kexts, info, false);
    }

    public boolean isInfoCache() {
        return kind == Kind.INFO || kind == Kind.REPOSITORY;
    }

    /** Names for one line of the log, in which several info caches are only counted. */
    public static String names(List<Output> outputs) {
        int infoCaches = outputs.stream().filter(Output::isInfoCache).toList().size();
        StringJoiner names = new StringJoiner(", ");
        for (Output output : outputs) {
            if (!output.isInfoCache() || infoCaches == 1) {
                names.add(output.file.name());
            }
        }
        return (infoCaches > 1 ? names.add(infoCaches + " info caches") : names).toString();
    }

    /** Booters compare whole seconds. */
    public boolean hasRightTime(Status status) {
        return status.modified().getEpochSecond() == times.modified().getEpochSecond();
    }
}
