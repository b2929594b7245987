package org.kextcached.disk;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.host.Commands;

/** A VM's disk, by way of qemu-nbd. One server reads; if the disk is to be written, a second takes its place. */
final class VmDisk implements Container {
    private final Path name;
    private final VmImage image;
    private final Commands commands;
    private final long size;
    private final int sectorSize;
    private final BlockCache cache = new BlockCache(new Served());
    private @Nullable NbdSession session;
    private boolean writing;
    private boolean closed;

    /** @param beforeRepair refuses if the file must not be written */
    VmDisk(Path name, VmImage image, Commands commands, Runnable beforeRepair) {
        this.name = name;
        this.image = image;
        this.commands = commands;
        NbdClient client;
        try {
            client = session().client();
        } catch (Fault refusal) {
            // A VHDX whose writer was killed has a log of its own, and cannot even be read until that is replayed.
            if (!refusal.reason().contains("needs to be replayed")) {
                throw refusal;
            }
            beforeRepair.run();
            repair();
            client = session().client();
        }
        size = client.size();
        sectorSize = client.leastRequest();
    }

    private NbdSession session() {
        if (closed) {
            throw new Fault(name, "it is no longer open", "Please report this line as a bug");
        }
        if (session == null) {
            session = new NbdSession(name, image, NbdSession.Access.READ);
        }
        return session;
    }

    private void repair() {
        commands.require(
                name,
                "An earlier writer was cut off. Repair the disk with \"qemu-img check -r all\"",
                QemuTools.find("qemu-img", name),
                "check",
                "-r",
                "all",
                "-f",
                image.format().driver(),
                image.path().toString());
    }

    @Override
    public void requireWritable() {
        image.requireOwnExtents(name);
    }

    @Override
    public synchronized void letGo() {
        if (session != null) {
            session.close();
            session = null;
        }
    }

    @Override
    public synchronized void beginWriting() {
        letGo();
        if (image.wasLeftOpen()) {
            repair();
        }
        session = new NbdSession(name, image, NbdSession.Access.WRITE);
        writing = true;
    }

    @Override
    public synchronized boolean wasLeftOpen() {
        return image.wasLeftOpen() && !writing;
    }

    @Override
    public long size() {
        return size;
    }

    @Override
    public synchronized void read(long offset, Slice into) {
        cache.read(offset, into);
    }

    @Override
    public synchronized void write(long offset, Slice bytes) {
        if (!writing) {
            throw Sectors.readOnly(name);
        }
        cache.write(offset, bytes);
    }

    @Override
    public synchronized void flush() {
        if (writing) {
            cache.flush();
        }
    }

    @Override
    public synchronized void close() {
        closed = true;
        letGo();
    }

    /** The present server's device, under the cache. */
    private final class Served implements BlockDevice {
        @Override
        public long size() {
            return size;
        }

        @Override
        public int sectorSize() {
            return sectorSize;
        }

        @Override
        public void read(long offset, Slice into) {
            try {
                session().client().read(offset, into);
            } catch (IOException error) {
                throw session().failure(error);
            }
        }

        @Override
        public void write(long offset, Slice bytes) {
            try {
                session().client().write(offset, bytes);
            } catch (IOException error) {
                throw session().failure(error);
            }
        }

        @Override
        public void flush() {
            try {
                session().client().flush();
            } catch (IOException error) {
                throw session().failure(error);
            }
        }
    }
}
