package org.kextcached.daemon;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.methvin.watcher.DirectoryChangeEvent;
import io.methvin.watcher.DirectoryChangeListener;
import io.methvin.watcher.DirectoryWatcher;
import io.methvin.watcher.visitor.FileTreeVisitor;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.kextcached.base.Limits;
import org.kextcached.base.Workers;
import org.slf4j.helpers.NOPLogger;

/**
 * File events for one volume. The library reports no touch of its own root, so the whole volume is its root and only
 * the folders wanted are entered. After an overflow, an exception or an exit its view cannot be trusted: this watcher
 * then reports a change and counts as worn, and its owner replaces it.
 */
final class Watcher implements AutoCloseable, DirectoryChangeListener {
    private final WatchList list;
    private final Consumer<String> onChange;
    private final DirectoryWatcher watcher;
    private volatile boolean worn;
    private volatile boolean cluttered;
    private volatile boolean closed;

    /** Every folder is being watched by the time this returns. {@code onChange} is called on the watcher's thread. */
    Watcher(WatchList list, Consumer<String> onChange) throws IOException {
        this.list = list;
        this.onChange = onChange;
        watcher = DirectoryWatcher.builder()
                .path(list.root())
                .fileHashing(false)
                .fileTreeVisitor((start, onFolder, onFile) -> visit(start, onFolder, 0))
                .logger(NOPLogger.NOP_LOGGER)
                .listener(this)
                .build();
        CompletableFuture<Void> running = watcher.watchAsync(task -> Workers.startThread("kext-watcher", () -> {
            task.run();
            lose("the watcher stopped");
        }));
        if (running.isCompletedExceptionally()) {
            close();
            throw new IOException(running.handle((nothing, failure) -> String.valueOf(failure.getMessage()))
                    .join());
        }
    }

    private void visit(Path folder, FileTreeVisitor.Callback onFolder, int depth) throws IOException {
        if (depth > 2 * Limits.FOLDER_DEPTH || !Files.isDirectory(folder, NOFOLLOW_LINKS) || !list.enters(folder)) {
            return;
        }
        try {
            onFolder.call(folder);
            try (DirectoryStream<Path> entries = Files.newDirectoryStream(folder)) {
                for (Path entry : entries) {
                    visit(entry, onFolder, depth + 1);
                }
            }
        } catch (NoSuchFileException | AccessDeniedException goneOrClosed) {
            // Its parent reports any change to that.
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
        Optional<String> name = list.describe(path);
        if (name.isPresent() || (moved && list.leadsToInput(path))) {
            cluttered |= event.isDirectory() && event.eventType() == DirectoryChangeEvent.EventType.DELETE;
            onChange.accept(name.orElse(path.toString()) + " changed");
        }
    }

    @Override
    public void onException(Exception error) {
        lose("some file events were lost");
    }

    private void lose(String cause) {
        worn = true;
        if (!closed) {
            onChange.accept(cause);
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
        try {
            watcher.close();
        } catch (IOException alreadyBroken) {
            // Nothing more can be released.
        }
    }
}
