package org.kextcached.daemon;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.methvin.watcher.DirectoryChangeEvent;
import io.methvin.watcher.DirectoryChangeListener;
import io.methvin.watcher.DirectoryWatcher;
import io.methvin.watcher.visitor.FileTreeVisitor;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.host.HostFolder;
import org.slf4j.helpers.NOPLogger;

/**
 * File events for one volume, on Linux. The library reports no touch of its own root, so the whole volume is its root
 * and only the folders wanted are entered. After an overflow, an exception or an exit its view cannot be trusted: this
 * watcher then reports a change and counts as worn, and its owner replaces it.
 */
final class Watcher implements AutoCloseable, DirectoryChangeListener {
    /** Is called on the watcher's thread. */
    interface Listener {
        void changed(String cause);

        /** The times or the mode of a kext folder itself were set. */
        void touched(Path kextFolder);
    }

    private final WatchList list;
    private final Listener listener;
    private final DirectoryWatcher watcher;
    private final Poller poller = new Poller();
    private volatile @Nullable Thread reader;
    private volatile boolean worn;
    private volatile boolean cluttered;
    private volatile boolean closed;

    /** Every folder is being watched by the time this returns. */
    Watcher(WatchList list, Listener listener) throws IOException {
        this.list = list;
        this.listener = listener;
        Runnable farewell = () -> lose("the watcher stopped");
        watcher = poller.adopt(
                DirectoryWatcher.builder()
                        .paths(list.roots())
                        .fileHashing(false)
                        .fileTreeVisitor((start, onFolder, onFile) -> visit(start, onFolder))
                        .logger(NOPLogger.NOP_LOGGER)
                        .listener(this)::build,
                farewell);
        CompletableFuture<Void> running = poller.call(() ->
                        watcher.watchAsync(task -> Workers.startThread("kext-watcher", () -> {
                            reader = Thread.currentThread();
                            try {
                                task.run();
                            } catch (OutOfMemoryError whileFailing) {
                                // The library's loop has ended either way.
                            }
                            Steady.insist(farewell);
                        })))
                .orElseThrow(() -> new IOException("out of memory"));
        if (running.isCompletedExceptionally()) {
            close();
            throw new IOException(running.handle((nothing, failure) -> String.valueOf(failure.getMessage()))
                    .join());
        }
    }

    /** The library lists no folder itself. The JDK's listing would change access times, which the host's does not. */
    private void visit(Path start, FileTreeVisitor.Callback onFolder) throws IOException {
        try {
            if (Files.isDirectory(start, NOFOLLOW_LINKS) && list.enters(start)) {
                visit(list.place(start), onFolder, 0);
            }
        } catch (Fault gone) {
            gone.rethrowUnlessAboutTheFile();
        }
    }

    private void visit(Location folder, FileTreeVisitor.Callback onFolder, int depth) throws IOException {
        Path path = HostFolder.pathOf(folder);
        try {
            if (depth <= 2 * Limits.FOLDER_DEPTH && list.enters(path) && folder.isFolder()) {
                onFolder.call(path);
                for (Location entry : folder.list()) {
                    visit(entry, onFolder, depth + 1);
                }
            }
        } catch (NoSuchFileException | AccessDeniedException goneOrClosed) {
            // Its parent reports any change to that.
        } catch (Fault goneOrClosed) {
            goneOrClosed.rethrowUnlessAboutTheFile();
        }
    }

    @Override
    public void onEvent(DirectoryChangeEvent event) {
        if (event.eventType() == DirectoryChangeEvent.EventType.OVERFLOW) {
            lose("too many changes came at once to tell apart");
            return;
        }
        Path path = event.path();
        if (list.products().contains(path)) {
            return;
        }
        boolean moved = event.eventType() != DirectoryChangeEvent.EventType.MODIFY;
        if (!moved && list.kextFolders().contains(path)) {
            listener.touched(path);
            return;
        }
        Optional<String> name = list.describe(path);
        if (name.isPresent() || (moved && list.leadsToInput(path))) {
            cluttered |= event.isDirectory() && event.eventType() == DirectoryChangeEvent.EventType.DELETE;
            listener.changed(name.orElse(path.toString()) + " changed");
        }
    }

    @Override
    public void onException(Exception error) {
        lose("some file events were lost");
    }

    private void lose(String cause) {
        worn = true;
        if (!closed) {
            listener.changed(cause);
        }
    }

    boolean serves(WatchList wanted) {
        return !worn && list.equals(wanted);
    }

    /** The library goes on watching a folder that was moved away, under its old name. That costs only false alarms. */
    boolean isCluttered() {
        return cluttered;
    }

    /** Has its owner replace it before the next survey. */
    void wearOut() {
        worn = true;
    }

    @Override
    public void close() {
        closed = true;
        Thread waiting = reader;
        if (poller.call(this::release).isEmpty() && waiting != null) {
            // The service can no longer be closed, but its reader can be sent home.
            waiting.interrupt();
        }
    }

    private boolean release() {
        try {
            watcher.close();
            return true;
        } catch (IOException alreadyBroken) {
            return false;
        }
    }
}
