package org.kextcached.cache;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Pieces;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.link.Kernel;
import org.kextcached.link.LinkState;
import org.kextcached.link.LinkedKext;
import org.kextcached.link.Linker;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Segment;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/** The image of 10.6 and later: the kernel, then the linked kexts, their link states (10.6) and their property list. */
final class AppendedImage implements KernelImage {
    static final String KEXTS = "_PrelinkInfoDictionary";
    static final String BUNDLE_PATH = "_PrelinkBundlePath";

    /** 64-bit kexts load just below the kernel, within reach of its 32-bit relative branches. */
    private static final long BRANCH_REACH = 0x80000000L;

    private final Kernel kernel;
    private final MachFile file;
    private final Examiner examiner;
    private final Release release;
    private final boolean hasLinkStates;
    private final long fileBase;
    private final long sourceBase;
    private final long loadBase;

    AppendedImage(Kernel kernel, Examiner examiner) {
        this.kernel = kernel;
        this.file = kernel.file();
        this.examiner = examiner;
        this.release = examiner.catalog().release();
        this.hasLinkStates = release.layout() == Release.Layout.LINK_STATE;
        Placeholders.require(file, Placeholders.TEXT, "__text");
        Placeholders.require(file, Placeholders.INFO, "__info");
        Segment last = segment("__LINKEDIT");
        file.bytes().slice(last.offset(), last.fileSize(), "__LINKEDIT");
        if (hasLinkStates) {
            Placeholders.require(file, Placeholders.STATE, "__kernel", "__kexts");
            fileBase = Slice.pageUp(last.offset() + last.fileSize());
            sourceBase = Slice.pageUp(last.end());
        } else {
            fileBase = Slice.pageUp(file.bytes().length());
            sourceBase = Slice.pageUp(file.segments().stream()
                    .map(Segment::end)
                    .max(Long::compareUnsigned)
                    .orElseThrow());
        }
        long textEnd = Slice.pageUp(segment("__TEXT").end());
        Malformed.unless(
                file.width() == 4 || Long.compareUnsigned(textEnd, BRANCH_REACH) >= 0,
                "its __TEXT lies too low for kexts to load below it");
        loadBase = file.width() == 8 ? textEnd - BRANCH_REACH : sourceBase;
    }

    private Segment segment(String name) {
        return file.segment(name).orElseThrow(() -> new Malformed("it has no " + name + " segment"));
    }

    @Override
    public long loadBase() {
        return loadBase;
    }

    @Override
    public Pieces assemble(Linker.Result link, PrelinkedKernelBuilder.Options options) {
        boolean writesStates = hasLinkStates && !options.omitsLinkState();
        Slice kernelState = writesStates ? LinkState.of(kernel) : Slice.of(new byte[0]);
        long statesAt = link.images().length() + Slice.pageUp(kernelState.length());
        Sink states = new Sink(true);
        List<Dict> dictionaries = new ArrayList<>();
        for (LinkedKext kext : link.kexts()) {
            Dict info = dictionary(kext, options);
            if (writesStates && kext.offer() != null) {
                Slice state = LinkState.of(kext.offer(), kernel);
                info.put("_PrelinkLinkState", sourceBase + statesAt + states.size())
                        .put("_PrelinkLinkStateSize", state.length());
                states.bytes(state).padTo(Slice.PAGE);
            }
            dictionaries.add(info);
        }
        Dict root = new Dict().put(KEXTS, Plist.Array.of(dictionaries));
        if (hasLinkStates) {
            root.put(
                    "_PrelinkPersonalities",
                    Plist.Array.of(options.keepsAllPersonalities() ? List.of() : loosePersonalities(link)));
        }
        if (release.has(Release.Trait.CACHE_IDENTITY)) {
            root.put("_PrelinkKCID", new Plist.Data(identity(link)));
        }
        Slice plist = InfoDictionaries.toXml(
                root, link.kexts().stream().map(LinkedKext::kext).toList(), release);

        long infoAt = statesAt + states.size();
        Limits.check(fileBase + infoAt + Slice.pageUp(plist.length()), Limits.EXPANDED_BYTES, "the size of the image");
        Slice head = Slice.of(file.head().copy()).ordered(file.bytes().bigEndian());
        long rest = Math.min(fileBase, file.bytes().length()) - head.length();
        Pieces image = Pieces.of(head)
                .add(file.bytes().slice(head.length(), rest, "the kernel"))
                .padTo(fileBase);
        fill(image, Placeholders.TEXT, 0, List.of(link.images()));
        if (hasLinkStates) {
            fill(image, Placeholders.STATE, link.images().length(), List.of(kernelState, states.slice()));
        }
        fill(image, Placeholders.INFO, infoAt, List.of(plist));
        return image;
    }

    /** Appends the contents of a segment's sections, each on a page of its own, and describes them in its headers. */
    private void fill(Pieces image, String name, long start, List<Slice> contents) {
        Segment segment = segment(name);
        long end = start;
        for (int i = 0; i < contents.size(); i++) {
            Placeholders.set(
                    image.first(),
                    file.width(),
                    segment.sections().get(i),
                    sourceBase + end,
                    contents.get(i).length(),
                    fileBase + end);
            end += Slice.pageUp(contents.get(i).length());
            image.add(contents.get(i)).padTo(fileBase + end);
        }
        long fileSize = name.equals(Placeholders.INFO) && !hasLinkStates
                ? contents.get(0).length()
                : end - start;
        Placeholders.set(
                image.first(), file.width(), segment, sourceBase + start, end - start, fileBase + start, fileSize);
    }

    private Dict dictionary(LinkedKext linked, PrelinkedKernelBuilder.Options options) {
        Kext kext = linked.kext();
        Dict info = InfoDictionaries.of(kext, "_Prelink")
                .put(BUNDLE_PATH, kext.bundle().path());
        if (!options.keepsAllPersonalities() && !kext.isEarlyBoot(examiner.arch())) {
            info.remove(Keys.PERSONALITIES)
                    .remove(Keys.PERSONALITIES + "_" + examiner.arch().family());
        }
        if (linked.size() != 0) {
            info.put("_PrelinkExecutableLoadAddr", loadBase + linked.offset());
            info.put("_PrelinkExecutableSourceAddr", sourceBase + linked.offset());
            info.put("_PrelinkExecutableSize", linked.size()).put("_PrelinkKmodInfo", linked.kmodInfo());
        }
        if (linked.file() != null && !linked.hasCode()) {
            linked.file().uuid().ifPresent(uuid -> info.put("_PrelinkInterfaceUUID", new Plist.Data(uuid)));
        }
        if (release.has(Release.Trait.EXECUTABLE_PATH_KEYS)) {
            kext.executablePath().ifPresent(path -> info.put("_PrelinkExecutableRelativePath", path));
        }
        return info;
    }

    /**
     * The personalities of early-boot kexts whose code is not in the image, so that the kernel can still ask for them.
     */
    private List<Dict> loosePersonalities(Linker.Result link) {
        List<Kext> codeless = link.kexts().stream()
                .filter(kext -> kext.file() == null)
                .map(LinkedKext::kext)
                .toList();
        return Stream.concat(codeless.stream(), PrelinkedKernelBuilder.unlinkedEarlyBootKexts(link, examiner).stream())
                .filter(kext -> kext.isEarlyBoot(examiner.arch()))
                .flatMap(kext -> kext.publishedPersonalities(examiner.arch()).stream())
                .toList();
    }

    private Slice identity(Linker.Result link) {
        Sink facts = new Sink(false);
        file.uuid().ifPresent(facts::bytes);
        for (LinkedKext kext : link.kexts()) {
            if (kext.file() != null) {
                facts.word(8, loadBase + kext.offset());
                kext.file().uuid().ifPresent(facts::bytes);
            }
        }
        try {
            return Slice.of(MessageDigest.getInstance("SHA-256")
                            .digest(facts.slice().copy()))
                    .slice(0, 16, "the identity");
        } catch (NoSuchAlgorithmException impossible) {
            throw new IllegalStateException(impossible);
        }
    }
}
