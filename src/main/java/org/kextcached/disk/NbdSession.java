package org.kextcached.disk;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;

/** A VM's disk as served by one run of qemu-nbd. Once the server has failed, every request does. */
final class NbdSession implements AutoCloseable {
    enum Access {
        READ,
        WRITE
    }

    private final Path name;
    private final VmImage image;
    private final NbdServer server;
    private @Nullable UnixSocket socket;
    private @Nullable NbdClient client;

    NbdSession(Path name, VmImage image, Access access) {
        this.name = name;
        this.image = image;
        List<String> options = new ArrayList<>(access == Access.READ ? List.of("-r") : List.of());
        options.addAll(List.of("-f", image.format().driver(), "json:" + image.description()));
        server = new NbdServer(name, options);
        try {
            socket = server.connect();
            client = new NbdClient(name, socket);
            requireOnlyKnownFiles();
        } catch (IOException error) {
            throw failure(error);
        } catch (RuntimeException error) {
            close();
            throw error;
        }
    }

    /** The disk's owner could have named another file after we looked and before QEMU did. */
    private void requireOnlyKnownFiles() {
        if (!image.isTrusted()) {
            List<Path> known = image.files();
            for (Path file : server.openFiles()) {
                if (!known.contains(file)) {
                    throw new Fault(name, "it led qemu-nbd to open " + file, "Check what changed the disk just now");
                }
            }
        }
    }

    NbdClient client() {
        if (client == null) {
            throw new Fault(name, "qemu-nbd has stopped", "Run the command again");
        }
        return client;
    }

    /** Ends the session, and gives the cause in the server's words if it had any. */
    Fault failure(IOException error) {
        client = null;
        close();
        String said = server.said()
                .replace("json:" + image.description(), image.path().toString());
        if (said.contains("Failed to get") || said.contains("Failed to lock")) {
            return Use.LOCKED.fault(name);
        }
        if (said.isEmpty()) {
            return new Fault(name, "qemu-nbd failed: " + error.getMessage(), "Run the command again");
        }
        if (said.startsWith("mkdir:")) {
            return new Fault(
                    name,
                    "qemu-nbd needs a folder for its socket (" + said + ")",
                    "Make the temporary folder writable");
        }
        if (said.contains("Permission denied")) {
            return new Fault(Fault.Kind.DENIED, name, "qemu-nbd failed: " + said, Denial.cure());
        }
        return new Fault(Fault.Kind.DAMAGED, name, "qemu-nbd failed: " + said, "Check it with \"qemu-img check\"");
    }

    @Override
    public void close() {
        boolean orderly = client != null;
        try {
            if (client != null) {
                client.end();
            }
        } catch (IOException alreadyGone) {
            orderly = false;
        }
        client = null;
        if (socket != null) {
            socket.close();
            socket = null;
        }
        if (orderly) {
            server.awaitEnd();
        }
        server.close();
    }
}
