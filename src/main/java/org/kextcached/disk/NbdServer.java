package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.host.ThisProcess;

/**
 * One run of qemu-nbd, on a socket in a private folder.
 *
 * <p>The server ends when its one client goes. But until a client has come it would wait for ever, holding the disk,
 * so a shell watches over it. The shell reads a pipe from us: a line means that the server has ended, and the end of
 * the pipe that we have. Both run outside the terminal's process group, where Ctrl-C cannot cut a commit short.
 */
final class NbdServer implements AutoCloseable {
    /** It signals more than once, because the server forgets a signal that comes while it is starting. */
    private static final String WATCHER = """
            folder=$1; shift
            mkdir -m 700 "$folder" || exit
            "$@" </dev/null >/dev/null &
            server=$!
            exec 2>/dev/null
            set +m; trap : PIPE; echo
            read -r line || while kill $server; do kill -CONT $server; sleep 0.05; done
            if [ -d "$folder" ]; then rm -f "$folder/socket"; rmdir "$folder"; fi
            """;

    private static final long START_NANOS = 60_000_000_000L;
    private static final long END_NANOS = 120_000_000_000L;
    private static final int MOST_SAID = 4096;

    private final Path folder;
    private final Process watcher;
    private final Listener listener;
    private boolean madeFolder;

    /** Keeps what the server says. It ends when the server does. */
    private static final class Listener extends Thread {
        private final InputStream errors;
        private volatile String said = "";

        Listener(InputStream errors) {
            super("kext-nbd");
            this.errors = errors;
            setDaemon(true);
        }

        @Override
        public void run() {
            try (errors) {
                said = new String(errors.readNBytes(MOST_SAID), UTF_8);
                errors.transferTo(OutputStream.nullOutputStream());
            } catch (IOException closed) {
                // What it said only adds to a message.
            }
        }
    }

    /** @param options what to serve, and how */
    NbdServer(Object disk, List<String> options) {
        String program = QemuTools.find("qemu-nbd", disk);
        folder = folderName();
        // A Mac has no setsid, but its shell can start a process group without a terminal.
        Path setsid = Path.of(Files.exists(Path.of("/usr/bin/setsid")) ? "/usr/bin/setsid" : "/bin/setsid");
        List<String> command = new ArrayList<>(
                Files.isExecutable(setsid)
                        ? List.of(setsid.toString(), "/bin/sh", "-c", WATCHER)
                        : List.of("/bin/sh", "-c", "trap '' INT HUP; set -m\n" + WATCHER));
        command.addAll(List.of("sh", folder.toString(), program, "--socket", socket().toString()));
        command.addAll(options);
        ProcessBuilder builder = new ProcessBuilder(command);
        builder.environment().put("PATH", "/usr/bin:/bin:/run/current-system/sw/bin");
        try {
            watcher = builder.start();
        } catch (IOException error) {
            throw Fault.of(disk, "start qemu-nbd", error);
        }
        listener = new Listener(watcher.getErrorStream());
        listener.start();
    }

    /** The watcher makes it, so that there is no instant at which our death would leave it behind. */
    private static Path folderName() {
        String name = "kextcached-nbd-" + Long.toHexString(System.nanoTime());
        Path folder =
                Path.of(System.getProperty("java.io.tmpdir", "/tmp"), name).toAbsolutePath();
        boolean fits = folder.resolve("socket").toString().getBytes(UTF_8).length <= UnixSocket.LONGEST_PATH;
        return fits ? folder : Path.of("/tmp", name);
    }

    private Path socket() {
        return folder.resolve("socket");
    }

    UnixSocket connect() throws IOException {
        // Until the watcher has said that it made the folder, a socket there could be anyone's.
        madeFolder = watcher.getInputStream().read() >= 0;
        long start = System.nanoTime();
        while (madeFolder && listener.isAlive() && System.nanoTime() - start < START_NANOS) {
            UnixSocket socket = UnixSocket.connect(socket());
            if (socket != null) {
                // Nobody else can come now, and nothing is left behind however we end.
                removeFolder();
                return socket;
            }
            ThisProcess.pause(Duration.ofMillis(1));
        }
        throw new IOException("it did not start");
    }

    /** The files that the server has open, where the system tells. */
    List<Path> openFiles() {
        List<Path> files = new ArrayList<>();
        for (ProcessHandle child : watcher.children().toList()) {
            files.addAll(LinuxUsers.filesOf(child.pid()));
        }
        return files;
    }

    /** Gives a server whose client has gone the time to close the image. An interrupt does not shorten it. */
    void awaitEnd() {
        boolean interrupted = Thread.interrupted();
        long start = System.nanoTime();
        while (listener.isAlive() && System.nanoTime() - start < END_NANOS) {
            try {
                listener.join(1000);
            } catch (InterruptedException stop) {
                interrupted = true;
            }
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }

    /** All that the server said, as one line. It is known once the server has ended. */
    String said() {
        return listener.said.replace("qemu-nbd: ", "").strip().replace("\n", "; ");
    }

    @Override
    public void close() {
        try (OutputStream pipe = watcher.getOutputStream()) {
            if (!listener.isAlive()) {
                pipe.write('\n');
            }
        } catch (IOException watcherKilled) {
            // Then it needs no telling.
        }
        if (watcher.isAlive() || !madeFolder) {
            awaitEnd();
        }
        removeFolder();
    }

    private void removeFolder() {
        try {
            if (madeFolder) {
                Files.deleteIfExists(socket());
                Files.deleteIfExists(folder);
            }
        } catch (IOException stays) {
            // The watcher tries too.
        }
    }
}
