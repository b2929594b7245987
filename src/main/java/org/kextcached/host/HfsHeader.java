package org.kextcached.host;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.files.Location;

/** The little of a mounted HFS+ volume's header that its driver does not tell. */
record HfsHeader(int attributes, long blessedFolder, long blessedFile) {
    private static final long HEADER_AT = 1024;
    private static final int NOT_NEEDED = 4;
    private static final int WRAPPER = 0x4244;
    private static final int PLUS = 0x482b;
    private static final int CASE_SENSITIVE = 0x4858;

    /** Empty if this user may not read the device. */
    static Optional<HfsHeader> read(String device) {
        forgetCachedBlocks(device);
        try (RandomAccessFile disk = new RandomAccessFile(device, "r")) {
            long at = HEADER_AT;
            if (u16(disk, at) == WRAPPER) {
                at += 512L * u16(disk, at + 28) + u32(disk, at + 20) * u16(disk, at + 126);
            }
            int signature = u16(disk, at);
            return signature == PLUS || signature == CASE_SENSITIVE
                    ? Optional.of(new HfsHeader((int) u32(disk, at + 4), u32(disk, at + 80), u32(disk, at + 84)))
                    : Optional.empty();
        } catch (IOException unreadable) {
            return Optional.empty();
        }
    }

    /** Linux's driver writes the header past the device's cache, which would go on showing the old one. */
    private static void forgetCachedBlocks(String device) {
        int file = Libc.open(Libc.WORKING_FOLDER, device, Libc.READ_ONLY, 0);
        if (file >= 0) {
            Libc.call("posix_fadvise", file, 0L, 0L, NOT_NEEDED);
            Libc.close(file);
        }
    }

    private static int u16(RandomAccessFile disk, long offset) throws IOException {
        disk.seek(offset);
        return disk.readUnsignedShort();
    }

    private static long u32(RandomAccessFile disk, long offset) throws IOException {
        disk.seek(offset);
        return Integer.toUnsignedLong(disk.readInt());
    }

    /** Either booter's folder will do, since Linux can only bless a file together with its own. */
    boolean blesses(@Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        if (efiBooter != null && efiBooter.requireStatus().inode() != blessedFile) {
            return false;
        }
        return (efiBooter == null && openFirmwareBooter == null)
                || isInBlessedFolder(efiBooter)
                || isInBlessedFolder(openFirmwareBooter);
    }

    private boolean isInBlessedFolder(@Nullable Location booter) {
        return booter != null && booter.parent().requireStatus().inode() == blessedFolder;
    }
}
