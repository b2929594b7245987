package org.kextcached.archive;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;

/**
 * One temporary file that holds all that is unpacked, made on first use in a private folder. Both lose their names at
 * once, so nothing is left behind however the process ends.
 */
final class Spool implements AutoCloseable {
    private final Path parent;
    private final byte[] buffer = new byte[Extent.BUFFER];
    private final byte[] zeros = new byte[Extent.BUFFER];
    private @Nullable FileChannel file;
    private long end;

    Spool() {
        this(temporaryFolder());
    }

    Spool(Path parent) {
        this.parent = parent;
    }

    private static Path temporaryFolder() {
        String named = System.getenv("TMPDIR");
        return Path.of(named == null || named.isEmpty() ? System.getProperty("java.io.tmpdir") : named);
    }

    /** Keeps the rest of a stream. Only a failure of that stream is an {@link IOException}. */
    Extent add(InputStream content) throws IOException {
        FileChannel channel = opened();
        long start = end;
        boolean inHole = false;
        for (int count; (count = content.readNBytes(buffer, 0, buffer.length)) > 0; end += count) {
            // Disk images are mostly zeros, which need take no room.
            inHole = Arrays.equals(buffer, 0, count, zeros, 0, count);
            if (!inHole) {
                write(channel, ByteBuffer.wrap(buffer, 0, count), end);
            }
        }
        if (inHole) {
            write(channel, ByteBuffer.wrap(zeros, 0, 1), end - 1);
        }
        return new Extent(channel, parent, start, end - start);
    }

    private void write(FileChannel channel, ByteBuffer bytes, long offset) {
        try {
            while (bytes.hasRemaining()) {
                channel.write(bytes, offset + bytes.position());
            }
        } catch (IOException error) {
            throw unusable(error);
        }
    }

    private FileChannel opened() {
        if (file == null) {
            try {
                Path folder = Files.createTempDirectory(parent, "kextcached-");
                try {
                    file = FileChannel.open(folder.resolve("spool"), CREATE_NEW, READ, WRITE, DELETE_ON_CLOSE);
                } finally {
                    Files.delete(folder);
                }
            } catch (IOException error) {
                throw unusable(error);
            }
        }
        return file;
    }

    private Fault unusable(IOException error) {
        return new Fault(
                parent,
                Fault.of(parent, "unpack the download here", error).reason(),
                "Set TMPDIR to a folder that you may write and that has room");
    }

    @Override
    public void close() {
        try {
            if (file != null) {
                file.close();
            }
        } catch (IOException ignored) {
            // The file has no name, and nothing in it is wanted any more.
        }
    }
}
