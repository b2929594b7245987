package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.PackageFixture;
import org.kextcached.fixture.UdifFixture;
import org.kextcached.fixture.XarFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;

/**
 * The fuzz target of downloads. The first byte says how the rest is wrapped, so that changed bytes get past the
 * checksums around them. Only a {@link Fault} about the input may escape.
 */
public final class ArchiveFuzz {
    private static final DownloadFixture KEXT = Downloads.kext("A.kext");
    private static final XarFixture XAR = new XarFixture(KEXT, XarFixture.Encoding.ZLIB);
    private static final DownloadFixture COMPONENT = PackageFixture.component("/Library", KEXT);

    private enum Wrap {
        NONE,
        XAR_TABLE,
        PAYLOAD,
        PBZX_CONTENT,
        DISTRIBUTION,
        PACKAGE_INFO,
        METAPACKAGE_PLIST;

        byte[] around(byte[] body) {
            return switch (this) {
                case NONE -> body;
                case XAR_TABLE -> XarFixture.assemble(body, XAR.heap());
                case PAYLOAD -> component().file("a.pkg/Payload", body).cpio();
                case PBZX_CONTENT -> DownloadFixture.pbzx(body, 1 << 16);
                case DISTRIBUTION -> component().file("Distribution", body).cpio();
                case PACKAGE_INFO -> component().file("a.pkg/PackageInfo", body).cpio();
                case METAPACKAGE_PLIST ->
                    component().file("All.mpkg/Contents/Info.plist", body).cpio();
            };
        }

        byte[] seed(byte[] body) {
            return Downloads.joined(new byte[] {(byte) ordinal()}, body);
        }

        byte[] seed(String body) {
            return seed(body.getBytes(UTF_8));
        }
    }

    private ArchiveFuzz() {}

    private static DownloadFixture component() {
        return new DownloadFixture().add("a.pkg", COMPONENT);
    }

    public static void run(byte[] data) {
        Malformed.unless(data.length > 0, "it is empty");
        Wrap wrap = Wrap.values()[(data[0] & 0xff) % Wrap.values().length];
        Path file = Io.get(() -> Files.createTempFile("download", ""));
        try (Spool spool = new Spool()) {
            Io.write(file, wrap.around(Arrays.copyOfRange(data, 1, data.length)));
            // Unlike Download.open, this does not turn a bug into a Fault.
            for (FoundKext kext : Search.of(HostFolder.locate(file), spool, new Allowance(16 << 20))
                    .kexts()) {
                check(kext);
            }
        } catch (OutOfMemoryError dictionaryTooLarge) {
            throw Fault.from(file, dictionaryTooLarge);
        } finally {
            Io.delete(file);
        }
    }

    private static void check(FoundKext kext) {
        if (!kext.name().endsWith(".kext")
                || !kext.location().isFolder()
                || ("/" + kext.path()).contains("/../")
                || kext.digest().isEmpty()) {
            throw new AssertionError("not a sound kext: " + kext.path());
        }
        Bundle.scan(kext.location(), "/" + kext.name(), true);
    }

    public static List<byte[]> seeds() {
        List<byte[]> seeds = new ArrayList<>();
        for (Packing packing : Packing.values()) {
            seeds.add(Wrap.NONE.seed(packing.pack(KEXT)));
        }
        seeds.add(Wrap.NONE.seed(new DownloadFixture()
                .add("a.pkg", PackageFixture.olderBundle("/", KEXT))
                .cpio()));
        seeds.add(Wrap.XAR_TABLE.seed(XAR.table()));
        seeds.add(Wrap.XAR_TABLE.seed(new String(XAR.table(), UTF_8).replaceAll("(archived|extracted)-checksum", "x")));
        seeds.add(Wrap.PAYLOAD.seed(KEXT.cpio()));
        seeds.add(Wrap.PAYLOAD.seed(DownloadFixture.pbzx(KEXT.cpio(), 90)));
        seeds.add(Wrap.PBZX_CONTENT.seed(KEXT.cpio()));
        seeds.add(Wrap.DISTRIBUTION.seed(
                "<installer-script><script>f()</script><choices-outline><line choice='c'/></choices-outline>"
                        + "<choice id='c' title='T' selected='f()'><pkg-ref id='p'/></choice>"
                        + "<pkg-ref id='p' active='true'>#%61.pkg</pkg-ref></installer-script>"));
        seeds.add(Wrap.PACKAGE_INFO.seed(
                "<?xml version='1.0' encoding='UTF-8'?><pkg-info install-location='/Library/B.kext'/>"));
        seeds.add(Wrap.METAPACKAGE_PLIST.seed(
                PackageFixture.plist("<key>IFPkgFlagComponentDirectory</key><string>..</string>"
                        + "<key>IFPkgFlagPackageList</key><array><dict>"
                        + "<key>IFPkgFlagPackageLocation</key><string>a.pkg</string></dict></array>")));
        Path scratch = Io.get(() -> Files.createTempDirectory("seeds"));
        try {
            seeds.add(Wrap.NONE.seed(UdifFixture.of(ImagesTest.volumeOf(KEXT, scratch))));
        } finally {
            Io.delete(scratch);
        }
        return seeds;
    }
}
