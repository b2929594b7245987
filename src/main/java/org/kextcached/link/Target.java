package org.kextcached.link;

import org.kextcached.base.Log;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

/** What every kext of one link shares: the kernel, and the release whose rules apply. */
record Target(Kernel kernel, Release release, Arch arch, Log log) {

    int width() {
        return arch.width();
    }

    boolean has(Release.Trait trait) {
        return release.has(trait);
    }

    boolean keepsSymbolTables() {
        return release.layout() == Release.Layout.SYMBOL_TABLES;
    }

    boolean needsSlideRelocations() {
        return width() == 8 && kernel.slides(release);
    }
}
