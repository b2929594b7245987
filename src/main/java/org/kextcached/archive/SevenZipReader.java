package org.kextcached.archive;

import java.io.IOException;
import org.apache.commons.compress.MemoryLimitException;
import org.apache.commons.compress.PasswordRequiredException;
import org.apache.commons.compress.archivers.sevenz.SevenZArchiveEntry;
import org.apache.commons.compress.archivers.sevenz.SevenZFile;

/** Reads a 7z archive. The library checks its checksums. */
final class SevenZipReader {
    private static final int HAS_UNIX_MODE = 0x8000;

    private SevenZipReader() {}

    static void read(Extent file, Listing listing) throws IOException {
        try (SevenZFile archive = SevenZFile.builder()
                .setSeekableByteChannel(new ExtentChannel(file))
                .setMaxMemoryLimitKiB(
                        (int) Math.min(Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() >> 10))
                .get()) {
            for (SevenZArchiveEntry entry : archive.getEntries()) {
                listing.allowance().unpack(entry.getSize());
            }
            BulkStream content = new BulkStream() {
                @Override
                int fill(byte[] into, int at, int length) throws IOException {
                    return archive.read(into, at, length);
                }
            };
            for (SevenZArchiveEntry entry; (entry = archive.getNextEntry()) != null; ) {
                String name = entry.getName() == null ? "content" : entry.getName();
                listing.entry(name, mode(entry), entry.getSize(), content);
            }
        } catch (PasswordRequiredException locked) {
            throw Unopenable.password();
        } catch (MemoryLimitException tooLarge) {
            throw new OutOfMemoryError(tooLarge.getMessage());
        } catch (IOException error) {
            // The library has no other way to tell a method that it lacks from damage.
            String message = String.valueOf(error.getMessage());
            if (message.startsWith("Unsupported compression method")
                    || message.startsWith("Multi input/output stream coders")) {
                throw Unopenable.method("a method such as PPMd or BCJ2");
            }
            throw error;
        }
    }

    private static int mode(SevenZArchiveEntry entry) {
        int attributes = entry.getHasWindowsAttributes() ? entry.getWindowsAttributes() : 0;
        return entry.isDirectory() ? 040000 : (attributes & HAS_UNIX_MODE) == 0 ? 0 : attributes >>> 16;
    }
}
