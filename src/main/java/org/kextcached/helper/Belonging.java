package org.kextcached.helper;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.kextcached.base.Limits;
import org.kextcached.disk.Disk;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.host.HelperRule;
import org.kextcached.host.HostStatus;
import org.kextcached.plist.Document;
import org.kextcached.volume.Volume;

/**
 * Whether a helper is one volume's. The user's word is enough. Anyone may have written a volume's own records, and a
 * copy of a volume has its original's, so a helper that only they name must itself say whose it is.
 *
 * @param place where the volume is, without links
 * @param systemUuid the UUID that its file system has, or empty
 */
record Belonging(Volume volume, Path place, String systemUuid, Bootstamps stamps) {
    static final String MARK = "/.kextcached-helper";

    private static final String MARK_FORMAT = "kextcached helper, format 1";
    private static final int MARK_BYTES = 8192;

    private record Mark(String uuid, String place) {}

    BootFiles.Copy mark() {
        return BootFiles.Copy.of(MARK_FORMAT + "\n" + stamps.uuid() + "\n" + place + "\n");
    }

    /** A partition of the volume's own disk needs no mark, and so stays current when the disk is moved or copied. */
    static boolean isBesideVolume(OpenHelper helper) {
        return helper instanceof DiskHelper onDisk && onDisk.isBesideVolume();
    }

    static boolean isRecovery(Root helper) {
        return helper.locate("/com.apple.recovery.boot").exists();
    }

    Optional<String> whyNotAsNamed(Root helper) {
        // Under CoreStorage it is the helper, and then already starts this volume.
        if (isRecovery(helper) && !startsThisVolume(helper)) {
            return Optional.of("it is a Recovery partition");
        }
        return whyNeverAHelper(helper);
    }

    private Optional<String> whyNeverAHelper(Root helper) {
        return Volume.isOsVolume(helper) || helper.top().equals(volume.root().top())
                ? Optional.of("it is a system volume, not a helper partition")
                : Optional.empty();
    }

    /** One that the partition map points to must be blank or start this volume. */
    Optional<String> whyNotAsFound(Root helper) {
        return whyNeverAHelper(helper).or(() -> {
            if (Rotation.active(helper).isEmpty()) {
                return isBlank(helper) ? Optional.empty() : Optional.of("it holds a booter that is not this volume's");
            }
            return startsThisVolume(helper)
                    ? Optional.empty()
                    : Optional.of("it starts another system (Root UUID \"" + rootUuid(helper) + "\")");
        });
    }

    /** A first update that was cut short leaves the staging folder beside the booter. */
    private boolean isBlank(Root helper) {
        return Rotation.active(helper).isEmpty()
                && (helper.top().child(Rotation.STAGING).exists()
                        || volume.bootCaches().booters().stream()
                                .noneMatch(path -> helper.locate(path).exists()));
    }

    Optional<String> whyNotAsStored(Path name, OpenHelper open) {
        Root helper = open.root();
        boolean proven;
        if (open instanceof DiskHelper onDisk && onDisk.isBesideVolume()) {
            boolean namesNoOther = isBlank(helper) || rootUuid(helper).equalsIgnoreCase(stamps.realUuid());
            proven = startsThisVolume(helper)
                    || (namesNoOther
                            && HelperRule.isHelperType(onDisk.partition().type()));
        } else {
            // Earlier versions marked no devices.
            proven = markOn(helper).filter(this::isOurs).isPresent()
                    || (HelperAccess.isDevice(name)
                            && !systemUuid.isEmpty()
                            && rootUuid(helper).equalsIgnoreCase(systemUuid));
        }
        return proven
                ? whyNotAsNamed(helper)
                : Optional.of(markOn(helper)
                        .map(mark -> "it was last written for another volume, at " + mark.place)
                        .orElse("it does not bear this volume's mark, as after being wiped"));
    }

    /** Whether it is marked for some other volume that is still there, such as the original of this copy. */
    boolean servesAnother(OpenHelper helper) {
        return !isBesideVolume(helper)
                && markOn(helper.root())
                        .map(mark -> Path.of(mark.place))
                        .filter(other -> !other.equals(place) && (Disk.isDisk(other) || Volume.isMountedAt(other)))
                        .filter(other -> !isHere(other))
                        .isPresent();
    }

    private boolean isHere(Path other) {
        return other.equals(place) || HostStatus.isSameFile(other, place);
    }

    /** A generated UUID is lost when someone empties the Caches folder. */
    private boolean isOurs(Mark mark) {
        return isHere(Path.of(mark.place))
                && (mark.uuid.equals(stamps.uuid())
                        || (Bootstamps.isGenerated(mark.uuid) && Bootstamps.isGenerated(stamps.uuid())));
    }

    private static Optional<Mark> markOn(Root helper) {
        Location file = helper.locate(MARK);
        if (file.status()
                .filter(status -> status.isFile() && status.size() <= MARK_BYTES)
                .isEmpty()) {
            return Optional.empty();
        }
        String text = new String(file.read(MARK_BYTES).copy(), UTF_8);
        String[] lines = text.split("\n", 3);
        return lines.length == 3 && lines[0].equals(MARK_FORMAT) && lines[2].startsWith("/") && text.indexOf(0) < 0
                ? Optional.of(new Mark(lines[1], lines[2].substring(0, lines[2].length() - 1)))
                : Optional.empty();
    }

    private boolean startsThisVolume(Root helper) {
        return !stamps.realUuid().isEmpty() && rootUuid(helper).equalsIgnoreCase(stamps.realUuid());
    }

    /** Of the active set, or empty. */
    private String rootUuid(Root helper) {
        String path = volume.bootCaches().bootConfig().orElse("/").substring(1);
        return Rotation.active(helper).stream()
                .flatMap(set -> Stream.of(path, path.replace("Boot.plist", "boot.plist"))
                        .map(set.on(helper)::locate))
                .filter(Location::isFile)
                .map(file -> file.parse(
                        Limits.PLIST_BYTES,
                        bytes -> Document.read(bytes).dict(),
                        "Delete it, and name the helper to have it rewritten"))
                .map(config -> config.string(BootFiles.ROOT_UUID, ""))
                .findFirst()
                .orElse("");
    }
}
