package org.kextcached.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import jdk.net.ExtendedSocketOptions;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.KernelXml;
import org.kextcached.state.StateFolder;

/** The socket between kextctl and the daemon. Each side sends one property list and then closes its half. */
final class ControlSocket {
    static final String VERB = "Verb";
    static final String STATUS = "status";
    static final String WAIT = "wait";
    /** A volume's settings as the first release's kextctl reads them. */
    static final String FIRST_SETTINGS = "Settings";
    /** All of them. A reader passes over keys that it does not know. */
    static final String SETTINGS = "AllSettings";

    /** A socket's address holds about 104 bytes. */
    private static final int LONGEST_PATH = 100;

    /** Binds or connects. */
    interface Use {
        void at(UnixDomainSocketAddress address) throws IOException;
    }

    private ControlSocket() {}

    static Path path(StateFolder folder) {
        return folder.path().resolve("control.sock");
    }

    /** A path that is too long is reached through a link that lasts only for the call. */
    static void use(StateFolder folder, Use use) throws IOException {
        Path socket = path(folder);
        if (socket.toString().getBytes(UTF_8).length <= LONGEST_PATH) {
            use.at(UnixDomainSocketAddress.of(socket));
            return;
        }
        Path shortcut = Files.createTempDirectory("kextcached-").resolve("state");
        try {
            use.at(UnixDomainSocketAddress.of(
                    Files.createSymbolicLink(shortcut, folder.path()).resolve(socket.getFileName())));
        } finally {
            Files.deleteIfExists(shortcut);
            Files.delete(shortcut.getParent());
        }
    }

    static UserPrincipal peer(SocketChannel channel) throws IOException {
        return channel.getOption(ExtendedSocketOptions.SO_PEERCRED).user();
    }

    static boolean isRoot(UserPrincipal user) {
        return user.getName().equals("root");
    }

    static void send(SocketChannel channel, Dict message) throws IOException {
        ByteBuffer bytes = ByteBuffer.wrap(KernelXml.stored(message).copy());
        while (bytes.hasRemaining()) {
            channel.write(bytes);
        }
        channel.shutdownOutput();
    }

    static Document receive(SocketChannel channel) throws IOException {
        return Document.read(Slice.of(Channels.newInputStream(channel).readNBytes(Limits.PLIST_BYTES)));
    }
}
