package org.kextcached.install;

import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.inject.Inject;
import javax.inject.Singleton;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.files.Location;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;
import org.kextcached.update.Session;
import org.kextcached.update.Updater;

/**
 * A folder of the host that stands in for a disk's Extensions folder: what is put there is installed, and what is taken
 * out is removed. What has been said is remembered in memory alone, so that a refusal costs the disk no write.
 */
@Singleton
public final class DropFolder {
    /** The hidden file without which nothing is removed. */
    public static final String MARK = ".kextcached-drop";

    private static final Duration PAUSE = Duration.ofMinutes(10);

    private final Updater updater;
    private final Clock clock;
    private final Map<Served, Memory> memories = new ConcurrentHashMap<>();

    private record Served(Path volume, int partition) {}

    /** What the last round for a volume found. */
    private static final class Memory {
        private volatile Map<String, DropItems.Item> items = Map.of();
        private volatile Map<String, String> complaints = Map.of();
        /** Why items could not be written, as for lack of room. To find that out again the disk must be locked. */
        private final Map<String, String> unwritable = new ConcurrentHashMap<>();

        private volatile Instant nextTry = Instant.MIN;
    }

    @Inject
    public DropFolder(Updater updater, Clock clock) {
        this.updater = updater;
        this.clock = clock;
    }

    /**
     * Applies the volume's drop folder, if it has one, and updates it; on a disk, in one transaction. Throws nothing.
     */
    public Outcome serve(VolumeSettings settings, Job job) {
        Path folder = settings.dropFolder();
        Memory memory =
                memories.computeIfAbsent(new Served(settings.path(), settings.partition()), served -> new Memory());
        if (folder == null) {
            return updater.update(settings, job);
        }
        // An item that fails halfway spoils the disk's transaction, so the round begins anew without it.
        Map<String, String> unwritable = memory.unwritable;
        if (clock.instant().isAfter(memory.nextTry)) {
            unwritable.clear();
        }
        while (true) {
            int known = unwritable.size();
            Outcome outcome = updater.guarded(settings, job, session -> {
                try {
                    return serve(session, folder, unwritable, memory, job);
                } catch (DropRound.Spoiled spoiled) {
                    memory.nextTry = clock.instant().plus(PAUSE);
                    unwritable.put(spoiled.subject(), String.valueOf(spoiled.getMessage()));
                    return Outcome.of(Outcome.Result.FAILED, String.valueOf(spoiled.getMessage()));
                }
            });
            if (unwritable.size() == known) {
                return outcome;
            }
        }
    }

    /** What the last round refused or left alone, whether or not it was new enough for the log. */
    public List<String> complaints(Path volume) {
        return memories.entrySet().stream()
                .filter(entry -> entry.getKey().volume.equals(volume))
                .flatMap(entry -> entry.getValue().complaints.values().stream())
                .toList();
    }

    private Outcome serve(Session session, Path folder, Map<String, String> unwritable, Memory memory, Job job) {
        DropItems drop;
        try {
            Location place = HostFolder.locate(folder);
            Writers writers = new Writers(
                    HostFolder.locate(session.settings().path()), place, ThisProcess.userId(), Accounts.ofHost());
            writers.requireSafeWayTo(folder);
            drop = DropItems.read(place, writers, memory.items);
        } catch (Writers.Unsafe unsafe) {
            String message =
                    "the drop folder " + folder + " is refused, since it puts code in a kernel: " + unsafe.getMessage();
            complain(Map.of("", message), memory, job.log());
            Outcome outcome = session.update();
            return outcome.result().isSuccess() ? Outcome.of(Outcome.Result.REFUSED, message) : outcome;
        } catch (Fault unreadable) {
            complain(
                    Map.of("", "the drop folder is not served, and nothing is removed: " + unreadable.text()),
                    memory,
                    job.log());
            return session.update();
        }
        memory.items = drop.items();
        DropRound round = new DropRound(new Editor(session, job, clock), drop, unwritable);
        round.run();
        complain(round.complaints(), memory, job.log());
        Outcome outcome = session.update();
        if (outcome.result().isSuccess() || !session.isDisk()) {
            round.done().forEach(line -> job.log().info("drop folder: " + line));
            round.warnings().forEach(line -> job.log().warn("drop folder: " + line));
        }
        return outcome;
    }

    private static void complain(Map<String, String> complaints, Memory memory, Log log) {
        complaints.forEach((subject, message) -> {
            if (!message.equals(memory.complaints.get(subject))) {
                log.warn(message);
            }
        });
        memory.complaints = complaints;
    }
}
