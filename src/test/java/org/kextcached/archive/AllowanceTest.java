package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.kextcached.archive.Downloads.kext;
import static org.kextcached.fixture.DownloadFixture.gzip;
import static org.kextcached.fixture.DownloadFixture.xz;

import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarConstants;
import org.apache.commons.compress.archivers.zip.ZipEncodingHelper;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Slice;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.PackageFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.XarFixture;

class AllowanceTest {
    private static final int MIB = 1 << 20;
    private static final long GIB = 1L << 30;
    private static final byte[] PACKED_MIB = gzip(new byte[MIB]);

    private Downloads downloads;
    private Path scratch;

    @BeforeEach
    void setUp(@TempDir Path folder) {
        scratch = folder;
        downloads = new Downloads(folder);
    }

    private void assertOverLimit(byte[] file, String what, String limit) {
        assertThat(downloads.refusal(file).reason()).startsWith(what).endsWith(" is over the limit of " + limit);
    }

    private static byte[] tarHeader(String name, byte type, long size) {
        TarArchiveEntry entry = new TarArchiveEntry(name, type);
        entry.setSize(size);
        byte[] header = new byte[512];
        Io.get(() -> {
            entry.writeEntryHeader(header, ZipEncodingHelper.getZipEncoding(UTF_8), true);
            return header;
        });
        return header;
    }

    /** Joined gzip streams make large archives quickly. */
    private static byte[] repeated(byte[] part, int times) {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        for (int i = 0; i < times; i++) {
            all.writeBytes(part);
        }
        return all.toByteArray();
    }

    private static byte[] zerosEntry(String name, byte type, int mebibytes) {
        return Downloads.joined(gzip(tarHeader(name, type, (long) mebibytes * MIB)), repeated(PACKED_MIB, mebibytes));
    }

    private static byte[] nested(int levels) {
        return (levels == 1 ? kext("A.kext") : new DownloadFixture().file("in", nested(levels - 1))).zip();
    }

    private static String inChild(String option, Path... sources) {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin/java").toString(),
                option,
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path"),
                OpenDownload.class.getName()));
        Stream.of(sources).forEach(source -> command.add(source.toString()));
        return Run.system(command.toArray()).expect(0).out();
    }

    @Test
    void archivesNestEightDeep() {
        assertThat(downloads.kexts(nested(8))).containsExactly("in/".repeat(7) + "A.kext");
        assertOverLimit(nested(9), "the depth of the archives", "8 levels");
        byte[] file = kext("A.kext").tar();
        for (int i = 0; i < 9; i++) {
            file = gzip(file);
        }
        assertOverLimit(file, "the depth of the archives", "8 levels");
    }

    @Test
    void aStatedSizeIsRefusedBeforeItIsUnpacked() {
        String unpacked = "the size that it unpacks to";
        String ratio = "512 MiB plus 1000 times its own size";
        assertOverLimit(tarHeader("zeros", TarConstants.LF_NORMAL, 17 * GIB), unpacked, "16 GiB");
        assertOverLimit(DownloadFixture.cpioHeader("zeros", 0100644, 2 * GIB), unpacked, ratio);
        XarFixture xar = new XarFixture(kext("A.kext"), XarFixture.Encoding.ZLIB);
        assertOverLimit(xar.edited(table -> table.replace("<size>7<", "<size>" + 17 * GIB + "<")), unpacked, "16 GiB");
        byte[] zip = kext("A.kext").zip();
        Slice.of(zip).ordered(false).put32(Downloads.lastIndexOf(zip, "PK\1\2") + 24, 3 * GIB);
        assertOverLimit(zip, unpacked, ratio);
        byte[] table = xar.bytes();
        Slice.of(table).ordered(true).putWord(16, 8, 64 * MIB + 1);
        assertOverLimit(table, "the size of its table of contents", "64 MiB");
        assertOverLimit(
                Arrays.copyOf(tarHeader("zeros", TarConstants.LF_NORMAL, 5 * GIB), 6 * MIB),
                unpacked,
                "4 GiB plus 10 times its own size");
        byte[] large = Arrays.copyOf(tarHeader("A.kext/firmware", TarConstants.LF_NORMAL, 2 * GIB + 1), 2 * MIB);
        assertOverLimit(large, "the size of its kexts", "2 GiB");
    }

    @Test
    void anUnstatedSizeIsCountedAsItComes() {
        Path file = downloads.file(gzip(Downloads.joined(gzip(kext("A.kext").tar()), repeated(PACKED_MIB, 100))));
        assertThatThrownBy(() -> Download.open(file, new Spool(), new Allowance(MIB)))
                .hasMessageContaining("the size that it unpacks to is over the limit");
    }

    @Test
    void namesAndFoldersAreBounded() {
        assertOverLimit(kext("a/".repeat(64) + "A.kext").zip(), "the depth of its folders", "64");
        assertOverLimit(kext("A.kext/" + "n".repeat(256)).zip(), "the length of a name", "255 characters");
        assertOverLimit(kext("n".repeat(5000)).zip(), "the length of a path", "4096 characters");
        DownloadFixture deep = PackageFixture.component("/", kext("A.kext")).file("PackageInfo", "<a>".repeat(300));
        assertOverLimit(XarFixture.of(deep), "the depth of its XML", "200");
    }

    private static byte[] folders(int count, IntFunction<String> path) {
        DownloadFixture tree = new DownloadFixture();
        for (int i = 0; i < count; i++) {
            tree.folder(path.apply(i));
        }
        return tree.cpio();
    }

    @Test
    void archivesKextsAndTheirEntriesAreBounded() {
        byte[] empty = new DownloadFixture().cpio();
        DownloadFixture archives = new DownloadFixture();
        for (int i = 0; i < 10_000; i++) {
            archives.file("a" + i, empty);
        }
        assertOverLimit(archives.cpio(), "the number of archives in it", "10000");
        assertOverLimit(folders(20_001, i -> i + ".kext"), "the number of its kexts", "20000");
        assertOverLimit(
                folders(1001, i -> "A.kext/" + i + "/a".repeat(49)), "the number of entries in A.kext", "50000");
    }

    @Test
    void aSmallHeapOpensWhatIsLargeAndRefusesWhatHasNoEnd() {
        byte[] tail = gzip(kext("A.kext").tar());
        byte[] entries = gzip(repeated(DownloadFixture.cpioHeader("x", 0040755, 0), 10_000));
        byte[] dictionary = xz(kext("A.kext").tar());
        // The block header's dictionary size becomes 1 GiB, under a right checksum.
        dictionary[16] = 36;
        CRC32 sum = new CRC32();
        sum.update(dictionary, 12, 8);
        Slice.of(dictionary).ordered(false).put32(20, sum.getValue());
        String said = inChild(
                "-Xmx64m",
                Io.write(
                        scratch.resolve("large"),
                        Downloads.joined(zerosEntry("A.kext/firmware", TarConstants.LF_NORMAL, 150), tail)),
                Io.write(scratch.resolve("endless"), gzip(Downloads.joined(tail, repeated(PACKED_MIB, 20_000)))),
                Io.write(scratch.resolve("entries"), repeated(entries, 101)),
                Io.write(scratch.resolve("kept"), folders(4001, i -> i + ".kext" + "/a".repeat(49))),
                Io.write(
                        scratch.resolve("header"),
                        Downloads.joined(zerosEntry("long", TarConstants.LF_GNUTYPE_LONGNAME, 100), tail)),
                Io.write(scratch.resolve("dictionary"), dictionary));
        assertThat(said)
                .doesNotContain("damaged")
                .contains(
                        "found A.kext",
                        "endless: the size that it unpacks to is over the limit of 512 MiB plus",
                        "entries: the number of its entries is over the limit of 1000000",
                        "kept: the number of its packed files and of the entries in its kexts is over "
                                + "the limit of 200000",
                        "header: the header of one of its entries is over the limit of 16 MiB",
                        "dictionary: out of memory. Give Java more");
    }

    @Test
    void aPlainKextLoadsNoArchiveLibrary() {
        Path kext = kext("A.kext").writeTo(scratch).resolve("A.kext");
        assertThat(inChild("-verbose:class", kext))
                .contains("found A.kext")
                .doesNotContain("org.apache.commons", "org.tukaani", "javax.xml");
    }
}
