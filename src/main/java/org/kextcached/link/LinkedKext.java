package org.kextcached.link;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.kext.Kext;
import org.kextcached.macho.MachFile;

/**
 * A kext of a finished link.
 *
 * @param file its thin executable as it came; null if it has none
 * @param offset where its image starts among all the images
 * @param size the length of that image; 0 if it has none there
 * @param libraries the kexts whose symbols it saw
 * @param symbolFile makes a debugger's file for it; null unless it has code
 */
public record LinkedKext(
        Kext kext,
        @Nullable MachFile file,
        int offset,
        int size,
        long kmodInfo,
        @Nullable Offer offer,
        List<Kext> libraries,
        @Nullable Supplier<Slice> symbolFile) {

    public boolean hasCode() {
        return symbolFile != null;
    }
}
