package org.kextcached.release;

import java.util.List;
import java.util.OptionalLong;

/** The names and times by which a release's booter picks a prelinked kernel, whatever bootcaches.plist says. */
public final class Booter {
    private static final String KERNELCACHE = Release.STARTUP + "/kernelcache";
    private static final String PRELINKED_KERNEL = Release.PRELINKED_KERNELS + "/prelinkedkernel";

    /**
     * Another name under which a prelinked kernel is kept.
     *
     * @param linkTarget what a link of that name says; empty for a copy, with the same bytes and times
     * @param isBooted whether the booter opens it, rather than only the Startup Disk pane of an older system
     */
    public record Alias(String path, String linkTarget, boolean isBooted) {
        public boolean isLink() {
            return !linkTarget.isEmpty();
        }
    }

    private final Release release;

    Booter(Release release) {
        this.release = release;
    }

    /**
     * The other names of the prelinked kernel that an update writes.
     *
     * @param family the file's architecture, such as i386; it counts only where a file holds just one
     * @param variant the kernel's suffix, such as ".development"; or empty
     */
    public List<Alias> aliases(String family, String variant) {
        if (release.has(Release.Trait.BOOTER_TAKES_ARCHITECTURE_NAME)) {
            return List.of(new Alias(KERNELCACHE + "." + family, "", true));
        }
        if (release.has(Release.Trait.SECOND_PRELINKED_KERNEL)) {
            return List.of(new Alias(PRELINKED_KERNEL + variant, "", true));
        }
        if (release.has(Release.Trait.COPY_FOR_STARTUP_DISK) && variant.isEmpty()) {
            return List.of(new Alias(KERNELCACHE, "", false));
        }
        if (release.has(Release.Trait.LINK_FOR_STARTUP_DISK) && variant.isEmpty()) {
            return List.of(new Alias(KERNELCACHE, "../../../PrelinkedKernels/prelinkedkernel", false));
        }
        return List.of();
    }

    /** The folders in which it looks for a prelinked kernel, in its order. */
    public List<String> folders() {
        if (release.has(Release.Trait.SECOND_PRELINKED_KERNEL)) {
            return List.of(Release.PRELINKED_KERNELS, Release.STARTUP);
        }
        String path = release.prelinkedKernelPath();
        return List.of(path.substring(0, path.lastIndexOf('/')));
    }

    /**
     * Whether it could open a file in one of those folders although all that an update writes is there. Some machine or
     * some boot argument may be needed for that.
     */
    public boolean mayPick(String path) {
        String own = release.prelinkedKernelPath();
        if (release.has(Release.Trait.KERNELS_FOLDER)) {
            return isVariant(path, PRELINKED_KERNEL, ".") || isVariant(path, own, ".");
        }
        if (release.has(Release.Trait.KERNEL_NAMED_FOR_MACHINE)) {
            return isVariant(path, own, release.has(Release.Trait.BOOTER_TAKES_ARCHITECTURE_NAME) ? "._" : ".");
        }
        // The plain name is tried first, and the first file that exists is the only one judged.
        return path.equals(own);
    }

    private static boolean isVariant(String path, String plain, String separators) {
        return path.startsWith(plain)
                && (path.length() == plain.length() || separators.indexOf(path.charAt(plain.length())) >= 0);
    }

    /**
     * The time, in whole seconds, that it demands of a prelinked kernel; empty if it takes any. Of the folders of kexts
     * only {@link Release#EXTENSIONS} counts.
     */
    public OptionalLong demandedTime(long systemFolder, long kernel) {
        return release.has(Release.Trait.BOOTER_CHECKS_TIME)
                ? OptionalLong.of(Math.max(systemFolder, kernel) + 1)
                : OptionalLong.empty();
    }
}
