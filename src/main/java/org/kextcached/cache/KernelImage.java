package org.kextcached.cache;

import org.kextcached.base.Pieces;
import org.kextcached.link.Linker;

/** One way of laying linked kexts into a kernel. Its constructor refuses a kernel that does not suit it. */
interface KernelImage {
    /** The address at which the first kext is linked. */
    long loadBase();

    /** The first piece holds the Mach-O header and all load commands. */
    Pieces assemble(Linker.Result link, PrelinkedKernelBuilder.Options options);
}
