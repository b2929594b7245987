package org.kextcached.helper;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;
import org.kextcached.volume.Volume;

/** Apple's record of which version of each boot file was last copied to the helpers: an empty file with its ctime. */
final class Bootstamps {
    /**
     * Generated UUIDs begin with "KCTD", so that one is never mistaken for the file system's, even with our state lost.
     */
    private static final String GENERATED = "4B435444-";

    private static final int MODE = 0755;

    private final Volume volume;
    private final String uuid;

    /** {@code known} is the configured UUID or else the file system's; it may be empty. */
    Bootstamps(Volume volume, String known) {
        this.volume = volume;
        String wanted = known.toUpperCase(Locale.ROOT);
        uuid = VolumeSettings.isUuid(wanted)
                ? wanted
                : existing()
                        .orElseGet(() -> GENERATED
                                + UUID.randomUUID()
                                        .toString()
                                        .substring(GENERATED.length())
                                        .toUpperCase(Locale.ROOT));
    }

    /** A clone carries its original's folder too; the one written to last is the likelier. */
    private Optional<String> existing() {
        return volume.root().locate(Release.BOOTSTAMPS).listIfFolder().stream()
                .filter(folder -> VolumeSettings.isUuid(folder.name()) && folder.isFolder())
                .max(Comparator.comparing(folder -> folder.requireStatus().modified()))
                .map(Location::name);
    }

    String uuid() {
        return uuid;
    }

    /** The UUID that a booter can find the volume by, or empty. */
    String realUuid() {
        return isGenerated(uuid) ? "" : uuid;
    }

    static boolean isGenerated(String uuid) {
        return uuid.startsWith(GENERATED);
    }

    Location folder() {
        return volume.root().locate(Release.BOOTSTAMPS).child(uuid);
    }

    /**
     * The times that each stamp should have. Taken before copying, so that a change during the copy shows next time.
     */
    Map<Location, SafeWriter.Times> sample() {
        Map<Location, SafeWriter.Times> stamps = new LinkedHashMap<>();
        boolean usesModified = volume.release().has(Release.Trait.STAMPS_HOLD_MODIFICATION_TIME);
        for (String path : volume.bootCaches().copiedPaths()) {
            Location source = volume.root().locate(path);
            stamps.put(
                    folder().child(path.replace('/', ':')),
                    source.status()
                            .map(status -> new SafeWriter.Times(
                                    source.accessed(),
                                    (usesModified ? status.modified() : status.changed())
                                            .truncatedTo(ChronoUnit.MICROS)))
                            .orElse(new SafeWriter.Times(Instant.EPOCH, Instant.EPOCH)));
        }
        return stamps;
    }

    static Map<Location, SafeWriter.Times> stale(Map<Location, SafeWriter.Times> sample) {
        Map<Location, SafeWriter.Times> stale = new LinkedHashMap<>(sample);
        stale.entrySet()
                .removeIf(stamp -> stamp.getKey()
                        .status()
                        .filter(status ->
                                status.modified().equals(stamp.getValue().modified()))
                        .isPresent());
        return stale;
    }

    /** A stamp that a power cut loses or leaves with another time is merely stale, so only the folder is flushed. */
    void write(Map<Location, SafeWriter.Times> stamps) {
        stamps.forEach((stamp, times) -> {
            SafeWriter.deleteTree(stamp);
            stamp.store().createFile(stamp, Slice.of(new byte[0]), MODE);
            stamp.store().setTimes(stamp, times.accessed(), times.modified());
        });
        folder().store().flush(folder());
    }
}
