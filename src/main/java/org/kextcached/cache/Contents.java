package org.kextcached.cache;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.kext.Keys;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Dict;

/** What one architecture of a cache holds, as its reader found it. */
public record Contents(Arch arch, String format, String compression, MachineName machine, List<Member> kexts) {

    /**
     * One kext.
     *
     * @param path the bundle's path; empty if the format does not record it
     * @param plistFile the Info.plist itself, in a format 1 mkext
     * @param executable unpacks the executable of a kext in an mkext
     */
    public record Member(
            Dict info,
            String path,
            @Nullable Slice plistFile,
            @Nullable Supplier<Slice> executable) {
        public String identifier() {
            return info.string(Keys.IDENTIFIER, "");
        }

        public String version() {
            return info.string(Keys.VERSION, "");
        }
    }
}
