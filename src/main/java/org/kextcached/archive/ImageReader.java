package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.disk.Content;
import org.kextcached.disk.Image;
import org.kextcached.disk.Partition;
import org.kextcached.hfs.HfsVolume;

/** Reads the HFS+ volumes of a disk image. If it has several, each is a folder named for its partition. */
final class ImageReader {
    private static final String OPEN_ON_A_MAC = "Open it on a Mac, and give the package or kext that it holds";

    private ImageReader() {}

    static void read(Extent file, String shownPath, Listing listing) {
        if (Format.isEncryptedImage(file)) {
            throw new Unopenable("it is a disk image that is locked with a password", OPEN_ON_A_MAC);
        }
        try {
            Image image = Image.read(new ExtentDevice(file), shownPath);
            listing.allowance().unpack(image.checkedBytes());
            image.verify();
            readVolumes(
                    image.partitions().stream()
                            .filter(partition -> partition.content() != Content.OTHER)
                            .toList(),
                    shownPath,
                    listing);
        } catch (Fault fault) {
            // Their cures are for a disk that is to be served, not for a download.
            throw switch (fault.kind()) {
                case DAMAGED ->
                    new Malformed(fault.reason().replaceFirst("^the (disk|volume) is (damaged|truncated): ", ""));
                case UNSUPPORTED -> new Unopenable(fault.reason(), OPEN_ON_A_MAC);
                default -> fault;
            };
        }
    }

    private static void readVolumes(List<Partition> volumes, String shownPath, Listing listing) {
        if (volumes.stream().noneMatch(volume -> volume.content() == Content.HFS_PLUS)) {
            throw foreign(
                    volumes.isEmpty()
                            ? "a file system other than HFS+"
                            : volumes.get(0).content().label());
        }
        for (Partition partition : volumes) {
            String folder = volumes.size() == 1 ? "" : "partition " + partition.number();
            if (partition.content() == Content.HFS_PLUS) {
                HfsVolume volume = HfsVolume.open(partition.device(), shownPath + ":", Clock.systemUTC());
                FolderReader.read(volume.root().top(), folder, listing, (path, file, status) -> {
                    listing.allowance().unpack(status.size());
                    try (InputStream content = volume.stream(file)) {
                        listing.file(path, status.mode(), status.size(), content);
                    } catch (IOException error) {
                        throw new UncheckedIOException(error);
                    }
                });
            } else {
                listing.unopened.put(folder, foreign(partition.content().label()));
            }
        }
    }

    private static Unopenable foreign(String fileSystem) {
        return new Unopenable("it is a disk image of " + fileSystem + ", which kextcached cannot read", OPEN_ON_A_MAC);
    }
}
