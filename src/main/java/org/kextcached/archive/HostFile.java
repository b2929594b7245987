package org.kextcached.archive;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.LinkOption;
import java.nio.file.StandardOpenOption;
import java.util.function.Function;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.host.HostFolder;

/** A regular file of the host, which is read where it is. */
record HostFile(Location file, long size) implements Stored {
    @Override
    public Slice whole(int limit) {
        return file.read(limit);
    }

    @Override
    public <T> T use(Function<Extent, T> reader) {
        try (FileChannel channel =
                FileChannel.open(HostFolder.pathOf(file), StandardOpenOption.READ, LinkOption.NOFOLLOW_LINKS)) {
            return reader.apply(new Extent(channel, file, 0, channel.size()));
        } catch (IOException error) {
            throw Fault.of(file, "read it", error);
        }
    }
}
