package org.kextcached.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.LogSpec;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.plist.Document;
import org.kextcached.plist.Fields;
import org.kextcached.state.VolumeSettings;

/**
 * The settings of {@code kextcached.plist}. config/kextcached.plist explains each of them.
 *
 * @param authenticate for volumes that do not say, discovered ones among them
 */
public record Configuration(
        Duration settle,
        Duration longestWait,
        boolean discover,
        boolean authenticate,
        Optional<Path> logFile,
        Optional<Path> stateFolder,
        LogSpec verbosity,
        List<VolumeSettings> volumes) {

    public static final Path SYSTEM_FILE = Path.of(Host.CONFIGURATION);
    public static final long MOST_SECONDS = 86_400;
    public static final int HIGHEST_PARTITION = 9_999;
    public static final Configuration DEFAULT = new Configuration(
            Duration.ofSeconds(5),
            Duration.ofSeconds(60),
            true,
            true,
            Optional.empty(),
            Optional.empty(),
            LogSpec.OUTCOMES,
            List.of());

    private static final int FORMAT_VERSION = 1;

    /** The file that applies: the one chosen, else that of KEXTCACHED_CONFIG, else the system's if there is one. */
    public static Optional<Path> file(@Nullable Path chosen) {
        return Optional.ofNullable(chosen)
                .or(() -> Optional.ofNullable(System.getenv("KEXTCACHED_CONFIG"))
                        .filter(text -> !text.isEmpty())
                        .map(Path::of))
                .or(() -> Optional.of(SYSTEM_FILE).filter(Files::exists));
    }

    public static Configuration load(@Nullable Path chosen) {
        return file(chosen)
                .map(path -> HostFolder.locate(path)
                        .parse(Limits.PLIST_BYTES, bytes -> parse(Document.read(bytes)), "Correct the configuration"))
                .orElse(DEFAULT);
    }

    public static Configuration parse(Document document) {
        Fields top = Fields.of(document);
        if (top.number("FormatVersion", FORMAT_VERSION, 1, Integer.MAX_VALUE) > FORMAT_VERSION) {
            throw top.invalid("FormatVersion", "is newer than this kextcached, which reads version " + FORMAT_VERSION);
        }
        top.allow(List.of(
                "FormatVersion",
                "SettleSeconds",
                "LongestWaitSeconds",
                "DiscoverVolumes",
                VolumeEntry.AUTHENTICATE,
                "LogFile",
                "StateDirectory",
                "Verbosity",
                "Volumes"));
        boolean authenticate = top.flag(VolumeEntry.AUTHENTICATE, true);
        List<VolumeSettings> volumes = top.dicts("Volumes").stream()
                .map(volume -> VolumeEntry.read(volume.allow(VolumeEntry.KEYS), authenticate))
                .toList();
        if (repeatAVolume(volumes)) {
            throw top.invalid("Volumes", "lists one Path twice, without a different Partition for each");
        }
        if (shareAHelper(volumes)) {
            throw top.invalid("Helpers", "names one helper for two volumes");
        }
        return new Configuration(
                seconds(top.number("SettleSeconds", (double) DEFAULT.settle.toSeconds(), 0, MOST_SECONDS)),
                seconds(top.number("LongestWaitSeconds", (double) DEFAULT.longestWait.toSeconds(), 0, MOST_SECONDS)),
                top.flag("DiscoverVolumes", true),
                authenticate,
                Optional.ofNullable(VolumeEntry.optionalPath(top, "LogFile")),
                Optional.ofNullable(VolumeEntry.optionalPath(top, "StateDirectory")),
                LogSpec.parse(Integer.toString((int) top.number("Verbosity", 1, 0, 6)))
                        .orElseThrow(),
                volumes);
    }

    /** A disk may be named once for each of its systems, if each has its number. */
    public static boolean repeatAVolume(List<VolumeSettings> volumes) {
        for (int i = 0; i < volumes.size(); i++) {
            VolumeSettings one = volumes.get(i);
            for (VolumeSettings other : volumes.subList(0, i)) {
                if (one.path().equals(other.path()) && mayBeSamePartition(one.partition(), other.partition())) {
                    return true;
                }
            }
        }
        return false;
    }

    private static boolean mayBeSamePartition(int first, int second) {
        return first == second || first == 0 || second == 0;
    }

    /** Each would overwrite the other's boot files, without end. */
    public static boolean shareAHelper(List<VolumeSettings> volumes) {
        // A partition's number is relative, and so is told apart by its disk.
        List<Path> helpers = volumes.stream()
                .flatMap(volume -> volume.helpers().stream().map(volume.path()::resolve))
                .toList();
        return Set.copyOf(helpers).size() < helpers.size();
    }

    public static Duration seconds(double value) {
        return Duration.ofMillis(Math.round(value * 1000));
    }

    /** Whether two paths lead to one folder or disk, however they are spelt. */
    public static boolean isSameFolder(Path first, Path second) {
        try {
            return Files.isSameFile(first, second);
        } catch (IOException absent) {
            return false;
        }
    }

    /** What the configuration says of a volume, or the defaults. */
    public VolumeSettings settingsFor(Path volume) {
        return settingsFor(volume, 0);
    }

    /** The same for one partition of a disk; 0 stands for the only one that is configured. */
    public VolumeSettings settingsFor(Path volume, int partition) {
        Path path = volume.toAbsolutePath().normalize();
        VolumeSettings settings = choose(volumes, same -> same, path, partition).orElseGet(() -> defaultsFor(path));
        return partition == 0 ? settings : settings.withPartition(partition);
    }

    VolumeSettings defaultsFor(Path volume) {
        return VolumeSettings.of(volume).withAuthentication(authenticate);
    }

    /**
     * The one of some entries that is meant by a path and a partition. Of several systems on a disk it guesses none.
     */
    static <T> Optional<T> choose(List<T> entries, Function<T, VolumeSettings> settingsOf, Path path, int partition) {
        List<T> fitting = new ArrayList<>();
        Set<Integer> partitions = new HashSet<>();
        for (T entry : entries) {
            VolumeSettings settings = settingsOf.apply(entry);
            if (mayBeSamePartition(settings.partition(), partition)
                    && (settings.path().equals(path) || isSameFolder(settings.path(), path))) {
                fitting.add(entry);
                partitions.add(settings.partition());
            }
        }
        return partitions.size() == 1 ? Optional.of(fitting.get(0)) : Optional.empty();
    }
}
