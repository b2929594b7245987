package org.kextcached.cache;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.kext.Bulk;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.kext.Trace;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.KernelXml;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/**
 * Builds one architecture's mkext archive. Every item is unpacked again and compared before the archive is given out.
 */
public final class MkextBuilder {
    /** An item as the archive holds it; a compressed size of 0 means that it is stored as it is. */
    private record Item(Slice bytes, int compressedSize, int fullSize) {}

    private static final Item ABSENT = new Item(Slice.of(new byte[0]), 0, 0);

    private final MkextFormat format;
    private final boolean compresses;
    private final Examiner examiner;
    private final Release release;
    private final Workers workers;
    private final Log log;

    public MkextBuilder(MkextFormat format, boolean compresses, Examiner examiner, Workers workers, Log log) {
        this.format = format;
        this.compresses = compresses;
        this.examiner = examiner;
        this.release = examiner.catalog().release();
        this.workers = workers;
        this.log = log;
    }

    /** The file for a set of archives. */
    public static Slice file(List<Fat.Member> archives, Release release) {
        boolean bare = archives.size() == 1
                && (archives.get(0).arch().isAny() || release.has(Release.Trait.BARE_SINGLE_MKEXT));
        return bare ? archives.get(0).bytes() : Fat.join(archives);
    }

    /** Format 1 cannot hold two kexts with one identifier: the highest version stays, the first on a tie. */
    public List<Kext> members(List<Kext> selected) {
        if (format == MkextFormat.TWO || release.has(Release.Trait.OLD_KEXT_RULES)) {
            return selected;
        }
        Map<String, Kext> highest = new LinkedHashMap<>();
        for (Kext kext : selected) {
            highest.merge(
                    kext.identifier(),
                    kext,
                    (first, next) -> next.versionNumber() > first.versionNumber() ? next : first);
        }
        return List.copyOf(highest.values());
    }

    public Fat.Member build(List<Kext> kexts) {
        Arch arch = examiner.arch();
        AtomicInteger done = new AtomicInteger();
        List<Item> executables = workers.map(kexts, kext -> {
            Item item = Fault.whileWorkingOn(
                    kext.bundle(),
                    () -> examiner.executable(kext)
                            .map(bytes -> pack(bytes, kext.toString()))
                            .orElse(ABSENT));
            Trace.included(kext, examiner, "the mkext", log);
            log.advance("archiving " + arch, done.incrementAndGet(), kexts.size());
            return item;
        });
        Sink out = new Sink(
                true, executables.stream().mapToInt(item -> item.bytes.length()).sum() + (1 << 19));
        out.latin1(MkextFormat.SIGNATURE).zeros(8).u32(format.version()).u32(kexts.size());
        out.u32(arch.cpuType()).u32(arch.cpuSubtype());
        if (format == MkextFormat.ONE) {
            writeFormatOne(out, kexts, executables);
        } else {
            writeFormatTwo(out, kexts, executables);
        }
        Slice archive = out.slice();
        archive.put32(8, archive.length());
        archive.put32(12, archive.from(MkextFormat.CHECKSUM_FROM, "the archive").adler32());
        int limit = Bulk.mostMkextBytes(arch, release);
        if (archive.length() > limit) {
            throw new Malformed("the size of the " + arch + " archive, which a booter must load, is " + archive.length()
                    + ", over the limit of " + limit
                    + Bulk.largest(
                            kexts,
                            kext -> examiner.executable(kext).map(Slice::length).orElse(0)));
        }
        Malformed.unless(MkextReader.read(archive).kexts().size() == kexts.size(), "the archive does not read back");
        log.write(Log.Level.DETAIL, Log.Activity.ARCHIVE, "checked the " + arch + " archive by decompressing it");
        return new Fat.Member(arch, archive);
    }

    private Item pack(Slice bytes, String name) {
        Slice packed = compresses ? format.codec().compress(bytes, new Workers(1, () -> {})) : bytes;
        if (packed.length() >= bytes.length()) {
            return new Item(bytes, 0, bytes.length());
        }
        log.write(
                Log.Level.DETAIL,
                Log.Activity.ARCHIVE,
                "compressed " + name + " (" + examiner.arch() + ") from " + bytes.length() + " to " + packed.length()
                        + " bytes");
        return new Item(packed, packed.length(), bytes.length());
    }

    private void writeFormatOne(Sink out, List<Kext> kexts, List<Item> executables) {
        List<Item> plists = workers.map(kexts, kext -> pack(plistFile(kext), "the Info.plist of " + kext));
        List<Item> items = new ArrayList<>();
        for (int i = 0; i < kexts.size(); i++) {
            items.add(plists.get(i));
            items.add(executables.get(i));
        }
        long offset = MkextFormat.HEADER + (long) MkextFormat.RECORD * kexts.size();
        for (Item item : items) {
            // The last word is a file time in Apple's older archives; 0 keeps ours reproducible.
            out.u32(item.fullSize == 0 ? 0 : offset)
                    .u32(item.compressedSize)
                    .u32(item.fullSize)
                    .u32(0);
            offset += item.bytes.length();
        }
        items.forEach(item -> out.bytes(item.bytes));
    }

    /** The file itself if a kernel can parse it as it is saved, else its content written anew. */
    private Slice plistFile(Kext kext) {
        Document plist = kext.plist();
        boolean parses = plist.kernelObjection().isEmpty()
                && (plist.repeatedKey().isEmpty() || !release.has(Release.Trait.XML_REFUSES_REPEATED_KEYS))
                && !(plist.tripsOldKernels() && release.has(Release.Trait.MKEXT_FORMAT_1));
        return parses ? kext.plistFile() : KernelXml.document(kext.info());
    }

    private void writeFormatTwo(Sink out, List<Kext> kexts, List<Item> executables) {
        out.zeros(12);
        List<Dict> dictionaries = new ArrayList<>();
        for (int i = 0; i < kexts.size(); i++) {
            Kext kext = kexts.get(i);
            Item executable = executables.get(i);
            Dict info = InfoDictionaries.of(kext, "_MKEXT")
                    .put(MkextFormat.BUNDLE_PATH, kext.bundle().path());
            if (kext.isTrue(Keys.LOGGING, examiner.arch())) {
                info.put(Keys.LOGGING, true);
            }
            if (executable.fullSize != 0) {
                info.put(MkextFormat.EXECUTABLE, new Plist.Int(out.size(), 32));
                out.u32(executable.compressedSize).u32(executable.fullSize).bytes(executable.bytes);
                if (release.has(Release.Trait.EXECUTABLE_PATH_KEYS)) {
                    kext.executablePath().ifPresent(path -> info.put(MkextFormat.EXECUTABLE_PATH, path));
                }
            }
            dictionaries.add(info);
        }
        Dict root = new Dict().put(MkextFormat.DICTIONARIES, Plist.Array.of(dictionaries));
        Item plist = pack(InfoDictionaries.toXml(root, kexts, release), "the property list");
        Slice fields = new Sink(true)
                .u32(out.size())
                .u32(plist.compressedSize)
                .u32(plist.fullSize)
                .slice();
        out.bytes(plist.bytes).slice().put(MkextFormat.HEADER, fields);
    }
}
