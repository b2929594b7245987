package org.kextcached.build;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Memo;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.files.Location;
import org.kextcached.kext.Examiner;
import org.kextcached.link.Kernel;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;

/** Kernels for one build: each file is read once, and each of its architectures parsed once. */
public final class KernelFiles {

    private final Map<Location, Slice> files = new HashMap<>();
    private final Map<String, Kernel> kernels = new HashMap<>();
    private final Memo memo;

    public KernelFiles() {
        this(Memo.NONE);
    }

    public KernelFiles(Memo memo) {
        this.memo = memo;
    }

    Memo memo() {
        return memo;
    }

    /** Starts on a kernel while the kexts are being read. Any fault is met again, and reported, when it is used. */
    @SuppressWarnings("FutureReturnValueIgnored")
    void readAhead(Location path, List<Arch> architectures, Workers workers) {
        for (Arch arch : architectures) {
            workers.start(() -> kernel(path, arch));
        }
    }

    /** The architectures that a kernel file has. */
    public synchronized List<Arch> architectures(Location path) {
        return guarded(path, () -> slices(path).stream().map(Fat.Member::arch).toList());
    }

    private Slice file(Location path) {
        return files.computeIfAbsent(path, absent -> memo.same("kernel " + path, path.read(Limits.FILE_BYTES)));
    }

    private List<Fat.Member> slices(Location path) {
        List<Fat.Member> slices = Fat.members(file(path));
        Malformed.unless(!slices.isEmpty(), "it is not a Mach-O kernel");
        return slices;
    }

    public synchronized Kernel kernel(Location path, Arch arch) {
        return guarded(
                path,
                () -> kernels.computeIfAbsent(path + " " + arch, absent -> {
                    Slice thin = Fat.best(slices(path), arch)
                            .orElseThrow(() -> new Malformed("it has no code for " + arch))
                            .bytes();
                    Kernel kernel = memo.of(Kernel.class, List.of(file(path), arch), () -> new Kernel(thin));
                    Malformed.unless(
                            kernel.file().arch().sameFamily(arch), "its fat header does not match its content");
                    return kernel;
                }));
    }

    PrelinkedKernelBuilder builder(Location path, Examiner examiner, Workers workers, Log log) {
        return guarded(path, () -> new PrelinkedKernelBuilder(kernel(path, examiner.arch()), examiner, workers, log));
    }

    private <T> T guarded(Location path, Supplier<T> step) {
        try {
            return step.get();
        } catch (Malformed unusable) {
            throw new Fault(Fault.Kind.UNSUPPORTED, path, unusable.reason(), "Put a kernel of this release there");
        }
    }
}
