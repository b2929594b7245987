package org.kextcached.build;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Rejection;
import org.kextcached.macho.Arch;

/** What came of a recipe. */
public sealed interface Product {
    /** For a boot cache, one for each architecture that was tried. */
    List<Part> parts();

    /** A file's content, and how long it took to make. */
    record Built(Slice bytes, List<Part> parts, long millis) implements Product {}

    /** Its source is lacking. */
    record Skipped(String reason, List<Part> parts) implements Product {}

    /**
     * One architecture of a boot cache. Without kexts it is not in the file.
     *
     * @param failures the sound kexts that did not link, and those named by the user that are not sound
     * @param unusableKernel why nothing could be linked
     */
    record Part(
            Arch arch,
            List<Kext> kexts,
            List<Rejection> failures,
            @Nullable Fault unusableKernel) {}

    default Optional<Slice> content() {
        return this instanceof Built built ? Optional.of(built.bytes) : Optional.empty();
    }

    /** Empty if it was built. */
    default String whySkipped() {
        return this instanceof Skipped skipped ? skipped.reason : "";
    }

    /** The kexts of each architecture in the file. */
    default Map<Arch, List<Kext>> kexts() {
        Map<Arch, List<Kext>> kexts = new LinkedHashMap<>();
        for (Part part : parts()) {
            if (!part.kexts.isEmpty()) {
                kexts.put(part.arch, part.kexts);
            }
        }
        return kexts;
    }
}
