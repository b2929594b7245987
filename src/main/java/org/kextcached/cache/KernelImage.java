package org.kextcached.cache;

import org.kextcached.base.Slice;
import org.kextcached.link.Linker;

/** One way of laying linked kexts into a kernel. Its constructor refuses a kernel that does not suit it. */
interface KernelImage {
    /** The address at which the first kext is linked. */
    long loadBase();

    Slice assemble(Linker.Result link, PrelinkedKernelBuilder.Options options);
}
