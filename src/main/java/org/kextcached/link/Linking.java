package org.kextcached.link;

import org.kextcached.base.Slice;

/** One code kext while it is being linked: its image so far, and what the passes share. */
record Linking(
        Slice image,
        long loadAddress,
        Layout layout,
        Symbols symbols,
        Fixups fixups,
        Patches patches,
        Target target,
        Notes notes) {}
