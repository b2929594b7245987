package org.kextcached.cache;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Pieces;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.compress.Codec;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Trace;
import org.kextcached.link.Kernel;
import org.kextcached.link.Linker;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;
import org.kextcached.release.Release;

/** Builds one architecture of a prelinked kernel, in the layout of the catalog's release. */
public final class PrelinkedKernelBuilder {
    /** A null {@code codec} leaves the image uncompressed. */
    public record Options(
            @Nullable Codec codec, MachineName machine, boolean keepsAllPersonalities, boolean omitsLinkState) {}

    /** One architecture of a file. */
    public record Member(Arch arch, Pieces bytes) {}

    private final Kernel kernel;
    private final Examiner examiner;
    private final Release release;
    private final Workers workers;
    private final Log log;
    private final KernelImage layout;

    /** Throws {@link Malformed} if kexts cannot be laid into this kernel. */
    public PrelinkedKernelBuilder(Kernel kernel, Examiner examiner, Workers workers, Log log) {
        this.kernel = kernel;
        this.examiner = examiner;
        this.release = examiner.catalog().release();
        this.workers = workers;
        this.log = log;
        layout = release.layout() == Release.Layout.IN_PLACE
                ? new InPlaceImage(kernel, examiner)
                : new AppendedImage(kernel, examiner);
    }

    /** The file for a set of architectures. */
    public static Slice file(List<Member> members, Release release) {
        return release.layout() == Release.Layout.SYMBOL_TABLES
                ? Fat.join(
                        members.stream().map(Member::arch).toList(),
                        members.stream().map(Member::bytes).toList())
                : members.get(0).bytes().join();
    }

    public Linker.Result link(List<Kext> roots) {
        return link(roots, Linker.SymbolTables.KEPT);
    }

    public Linker.Result link(List<Kext> roots, Linker.SymbolTables symbolTables) {
        return new Linker(kernel, examiner, symbolTables, workers, log).link(roots, layout.loadBase());
    }

    /** The result has been read back: it expands to the image, and the image lists the kexts. */
    public Member build(Linker.Result link, Options options) {
        link.kexts().forEach(kext -> Trace.included(kext.kext(), examiner, "the prelinked kernel", log));
        Pieces image = layout.assemble(link, options);
        CompletableFuture<Contents> readBack =
                workers.start(() -> PrelinkedKernelReader.read(image, "none", MachineName.UNKNOWN));
        Pieces bytes = image;
        if (options.codec() != null) {
            MachineName machine =
                    release.has(Release.Trait.KERNEL_NAMED_FOR_MACHINE) ? options.machine() : MachineName.UNKNOWN;
            log.advance("compressing " + examiner.arch(), 0, 1);
            CompletableFuture<Integer> checksum = workers.start(image::adler32);
            Pieces stream = options.codec()
                    .compress(
                            image,
                            workers,
                            examiner.catalog().memo(),
                            examiner.arch().name());
            bytes = KernelContainer.wrap(
                    image, stream, Workers.finish(checksum), options.codec(), kernel.slides(release), machine);
            log.advance("compressing " + examiner.arch(), 1, 1);
            log.write(
                    Log.Level.DETAIL,
                    Log.Activity.ARCHIVE,
                    "compressed the " + examiner.arch() + " kernel from " + image.length() + " to " + bytes.length()
                            + " bytes of " + options.codec().tag() + ", and checked it by decompressing it");
        }
        Set<String> listed = Workers.finish(readBack).kexts().stream()
                .map(Contents.Member::identifier)
                .collect(Collectors.toSet());
        Malformed.unless(
                link.kexts().stream()
                        .allMatch(kext -> kext.file() == null
                                || listed.contains(kext.kext().identifier())),
                "the image does not read back");
        return new Member(kernel.file().arch(), bytes);
    }

    /** Usable early-boot kexts that the link was not asked for, one for each identifier. */
    static List<Kext> unlinkedEarlyBootKexts(Linker.Result link, Examiner examiner) {
        Set<String> seen = new HashSet<>();
        link.kexts().forEach(linked -> seen.add(linked.kext().identifier()));
        link.rejected().forEach(rejection -> seen.add(rejection.name()));
        return examiner.catalog().kexts().stream()
                .filter(kext -> kext.isEarlyBoot(examiner.arch()) && !seen.contains(kext.identifier()))
                .filter(kext -> examiner.catalog()
                        .newest(kext.identifier())
                        .orElseThrow()
                        .equals(kext))
                .filter(kext -> examiner.rejection(kext).isEmpty())
                .toList();
    }
}
