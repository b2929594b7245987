package org.kextcached.archive;

import static org.kextcached.fixture.DownloadFixture.bzip2;
import static org.kextcached.fixture.DownloadFixture.gzip;
import static org.kextcached.fixture.DownloadFixture.pbzx;
import static org.kextcached.fixture.DownloadFixture.xz;

import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorOutputStream;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.XarFixture;
import org.kextcached.fixture.XarFixture.Encoding;
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.LZMAOutputStream;

/** Each way to pack a tree into one file. */
enum Packing {
    ZIP,
    STORED_ZIP,
    SEVEN_ZIP,
    TAR,
    TAR_GZIP,
    TAR_BZIP2,
    TAR_XZ,
    TAR_LZMA,
    TAR_LZ4,
    CPIO,
    CPIO_GZIP,
    CPIO_PBZX,
    XAR,
    STORED_XAR,
    BZIP2_XAR,
    XZ_XAR,
    ZIP_GZIP;

    byte[] pack(DownloadFixture tree) {
        return switch (this) {
            case ZIP -> tree.zip();
            case STORED_ZIP -> tree.storedZip();
            case SEVEN_ZIP -> tree.sevenZip();
            case TAR -> tree.tar();
            case TAR_GZIP -> gzip(tree.tar());
            case TAR_BZIP2 -> bzip2(tree.tar());
            case TAR_XZ -> xz(tree.tar());
            case TAR_LZMA ->
                DownloadFixture.packed(tree.tar(), bytes -> new LZMAOutputStream(bytes, new LZMA2Options(0), -1));
            case TAR_LZ4 -> DownloadFixture.packed(tree.tar(), FramedLZ4CompressorOutputStream::new);
            case CPIO -> tree.cpio();
            case CPIO_GZIP -> gzip(tree.cpio());
            case CPIO_PBZX -> pbzx(tree.cpio(), 460);
            case XAR -> XarFixture.of(tree);
            case STORED_XAR -> new XarFixture(tree, Encoding.STORED).bytes();
            case BZIP2_XAR -> new XarFixture(tree, Encoding.BZIP2).bytes();
            case XZ_XAR -> new XarFixture(tree, Encoding.XZ).bytes();
            case ZIP_GZIP -> gzip(tree.zip());
        };
    }
}
