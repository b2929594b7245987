package org.kextcached.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.kextcached.archive.ArchiveFuzz;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.MachineName;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.cli.CommandLines;
import org.kextcached.compress.Codec;
import org.kextcached.compress.Gzip;
import org.kextcached.compress.LzfseFuzz;
import org.kextcached.daemon.Configuration;
import org.kextcached.disk.DiskFuzz;
import org.kextcached.fixture.BootCachesFixture;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Filler;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.hfs.HfsFuzz;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Version;
import org.kextcached.link.Kernel;
import org.kextcached.link.LinkRig;
import org.kextcached.macho.Fat;
import org.kextcached.plist.Document;
import org.kextcached.plist.Encodings;
import org.kextcached.plist.KernelXml;
import org.kextcached.plist.StandardPlists;
import org.kextcached.release.Release;
import org.kextcached.volume.BootCaches;

/**
 * Each parser and decoder of the product, with seeds. A target may end normally or with the product's own exceptions;
 * anything else is a bug. Jazzer and the seeded property tests both drive these.
 */
public enum FuzzTarget {
    PLIST(FuzzTarget::plist),
    LZSS(data -> codec(Codec.LZSS, data)),
    LZVN(data -> codec(Codec.LZVN, data)),
    KEXT(FuzzTarget::kext),
    KERNEL(FuzzTarget::kernel),
    MKEXT(FuzzTarget::mkext),
    PRELINKED(data -> CacheReader.check(Slice.of(data))),
    TEXT(FuzzTarget::text),
    ARCHIVE(ArchiveFuzz::run),
    DISK(DiskFuzz::run),
    LZFSE(LzfseFuzz::run),
    HFS(HfsFuzz::run);

    private static final Map<String, LinkRig> RIGS = new HashMap<>();

    private final Consumer<byte[]> body;

    FuzzTarget(Consumer<byte[]> body) {
        this.body = body;
    }

    /** Returns whether the input was accepted. */
    public boolean run(byte[] data) {
        try {
            body.accept(data);
            return true;
        } catch (Malformed | Fault refused) {
            return false;
        }
    }

    private static void plist(byte[] data) {
        Document document = Document.read(Slice.of(data));
        Slice written = KernelXml.compact(document.root());
        Document again;
        try {
            again = Document.read(written);
        } catch (Malformed unreadable) {
            throw new AssertionError("what was written cannot be read: " + unreadable.reason());
        }
        if (!again.kernelObjection().isEmpty()
                || !KernelXml.compact(again.root()).sameBytes(written)) {
            throw new AssertionError("what was written is not stable, or not for a kernel: " + again.kernelObjection());
        }
        if (document.dict().has("PostBootPaths")) {
            BootCaches.parse(document);
        } else {
            Configuration.parse(document);
        }
    }

    /** The input is both something to compress and, after two bytes of size, a stream to expand. */
    private static void codec(Codec codec, byte[] data) {
        Slice input = Slice.of(data);
        try {
            if (!codec.expand(codec.compress(input, new Workers(1, () -> {})), data.length)
                    .sameBytes(input)) {
                throw new Malformed("other bytes came back");
            }
        } catch (Malformed broken) {
            throw new AssertionError(broken.reason());
        }
        codec.expand(input.from(2, "the stream"), input.u16(0));
    }

    private static void kext(byte[] data) {
        for (Fat.Member slice : Fat.members(Slice.of(data))) {
            for (Cpu cpu : Cpu.values()) {
                for (Release release : List.of(Release.LEOPARD, Release.SNOW_LEOPARD, Release.HIGH_SIERRA)) {
                    if (slice.arch().sameFamily(cpu.arch())) {
                        RIGS.computeIfAbsent(cpu + " " + release, key -> new LinkRig(cpu, release))
                                .links(slice.bytes().copy());
                    }
                }
            }
        }
    }

    private static void kernel(byte[] data) {
        Kernel kernel = new Kernel(Slice.of(data));
        Workers workers = new Workers(1, () -> {});
        Examiner examiner = new Examiner(
                new Catalog(List.of(), kernel.release(), workers), kernel.file().arch(), false);
        PrelinkedKernelBuilder builder = new PrelinkedKernelBuilder(kernel, examiner, workers, Log.SILENT);
        builder.build(
                builder.link(List.of()), new PrelinkedKernelBuilder.Options(null, MachineName.UNKNOWN, false, false));
    }

    /** The length and checksum are mended first; no mutation would get past them otherwise. */
    private static void mkext(byte[] data) {
        Slice archive = Slice.of(data.clone());
        archive.put32(8, data.length);
        archive.put32(12, archive.from(16, "the archive").adler32());
        CacheReader.check(archive);
    }

    private static void text(byte[] data) {
        String text = Encodings.text(Slice.of(data));
        Version.parse(text).ifPresent(version -> {
            if (!Version.parse(version.toString()).equals(Optional.of(version))) {
                throw new AssertionError(version + " does not read back");
            }
        });
        LinkRig.demangle(text);
        CommandLines.read(text);
    }

    /** Sound inputs of our own making. {@code scratch} is an empty folder. */
    public List<byte[]> seeds(Path scratch) {
        return switch (this) {
            case PLIST -> plistSeeds();
            case LZSS, LZVN ->
                Stream.of(40, 6000)
                        .map(size -> new Sink(true)
                                .u16(size)
                                .bytes(Codec.valueOf(name())
                                        .compress(Slice.of(Filler.bytes(size, size)), Workers.onAllCores()))
                                .slice()
                                .copy())
                        .toList();
            case KEXT ->
                Stream.of(Cpu.values())
                        .map(new Code().definesClass("Disk", "IOService").exports("_shared")::build)
                        .toList();
            case KERNEL ->
                List.of(
                        KernelFixture.kernel(Cpu.PPC, Release.LEOPARD, 0),
                        KernelFixture.kernel(Cpu.I386, Release.SNOW_LEOPARD, 0),
                        KernelFixture.kernel(Cpu.X86_64, Release.CATALINA, 0));
            case MKEXT ->
                Stream.of("-mkext1", "-mkext2")
                        .flatMap(format -> Stream.of("-compressed", "-uncompressed")
                                .map(packing -> built(scratch, Release.SNOW_LEOPARD, format, packing)))
                        .map(file -> Arrays.copyOfRange(file, 28, file.length))
                        .toList();
            case PRELINKED ->
                List.of(
                        built(scratch, Release.LEOPARD, "-c", "-uncompressed"),
                        built(scratch, Release.SNOW_LEOPARD, "-c", "-compressed"),
                        built(scratch, Release.LION, "-c", "-uncompressed"),
                        Gzip.compress(Slice.of("<dict><key>Kexts</key><array><dict/></array></dict>".getBytes(UTF_8)))
                                .copy());
            case TEXT ->
                Stream.of(
                                "1.2.3b4",
                                "__ZN9IOService5startEPS_PFvPK8OSObjectjE",
                                "-elF -arch=i386 -v 0xff -- x",
                                " 1 2 0x0 0x10 0 com.a (1.0)")
                        .map(text -> text.getBytes(UTF_8))
                        .toList();
            case ARCHIVE -> ArchiveFuzz.seeds();
            case DISK -> DiskFuzz.seeds();
            case LZFSE -> LzfseFuzz.seeds();
            case HFS -> HfsFuzz.seeds();
        };
    }

    private static List<byte[]> plistSeeds() {
        String dialect = "<dict><key>a</key><set ID=\"1\"><integer size=\"32\">0x1f</integer><data>AQID</data></set>"
                + "<key>b</key><set IDREF=\"1\"/>"
                + "<key>c</key><string>&lt;&#65;<![CDATA[&]]></string><key>d</key><real>1.5</real></dict>";
        String driver = KextFixture.driver("Disk").plist();
        return List.of(
                dialect.getBytes(UTF_8),
                driver.getBytes(StandardCharsets.UTF_16),
                BootCachesFixture.plist(Release.CATALINA).getBytes(UTF_8),
                Io.read(Path.of("config/kextcached.plist")),
                StandardPlists.binary(
                                Document.read(Slice.of(driver.getBytes(UTF_8))).root())
                        .copy());
    }

    private static byte[] built(Path scratch, Release release, String kind, String packing) {
        VolumeFixture volume = VolumeFixture.create(scratch.resolve(release.name()), release);
        Path file = scratch.resolve("cache");
        Run.command(
                        "kextcache",
                        "-z",
                        "-l",
                        "-a",
                        "i386",
                        packing,
                        "-volume-root",
                        volume.root(),
                        kind,
                        file,
                        volume.extensions())
                .expect(0);
        return Io.read(file);
    }
}
