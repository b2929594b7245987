package org.kextcached.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.LogSpec;
import org.kextcached.cache.MachineName;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Fields;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;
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
    private static final String AUTHENTICATE = "Authenticate";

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
                AUTHENTICATE,
                "LogFile",
                "StateDirectory",
                "Verbosity",
                "Volumes"));
        boolean authenticate = top.flag(AUTHENTICATE, true);
        List<VolumeSettings> volumes = top.dicts("Volumes").stream()
                .map(volume -> volume(volume, authenticate))
                .toList();
        if (volumes.stream().map(VolumeSettings::path).distinct().count() < volumes.size()) {
            throw top.invalid("Volumes", "lists one Path twice");
        }
        if (shareAHelper(volumes)) {
            throw top.invalid("Helpers", "names one helper for two volumes");
        }
        return new Configuration(
                seconds(top.number("SettleSeconds", (double) DEFAULT.settle.toSeconds(), 0, MOST_SECONDS)),
                seconds(top.number("LongestWaitSeconds", (double) DEFAULT.longestWait.toSeconds(), 0, MOST_SECONDS)),
                top.flag("DiscoverVolumes", true),
                authenticate,
                top.string("LogFile").map(text -> absolute(top, "LogFile", text)),
                top.string("StateDirectory").map(text -> absolute(top, "StateDirectory", text)),
                LogSpec.parse(Integer.toString((int) top.number("Verbosity", 1, 0, 6)))
                        .orElseThrow(),
                volumes);
    }

    /** Each would overwrite the other's boot files, without end. */
    public static boolean shareAHelper(List<VolumeSettings> volumes) {
        List<Path> helpers =
                volumes.stream().flatMap(volume -> volume.helpers().stream()).toList();
        return Set.copyOf(helpers).size() < helpers.size();
    }

    public static Duration seconds(double value) {
        return Duration.ofMillis(Math.round(value * 1000));
    }

    private static Path absolute(Fields fields, String key, String text) {
        if (!text.startsWith("/")) {
            throw fields.invalid(key, "has \"" + text + "\", but must be an absolute path");
        }
        try {
            return Path.of(text).normalize();
        } catch (InvalidPathException unusable) {
            throw fields.invalid(key, "is not a usable path");
        }
    }

    static VolumeSettings volume(Fields volume, boolean authenticate) {
        volume.allow(List.of("Path", "Helpers", AUTHENTICATE, "UUID", "Name", "PlatformName", "RootPath", "Release"));
        String uuid = volume.string("UUID").orElse("");
        if (!uuid.isEmpty() && !VolumeSettings.isUuid(uuid)) {
            throw volume.invalid("UUID", "must look like 01234567-89AB-CDEF-0123-456789ABCDEF");
        }
        if (volume.has("PlatformName") != volume.has("RootPath")) {
            throw volume.invalid(
                    volume.has("RootPath") ? "RootPath" : "PlatformName", "needs both PlatformName and RootPath");
        }
        return new VolumeSettings(
                absolute(volume, "Path", volume.requiredString("Path")),
                volume.strings("Helpers").stream()
                        .map(text -> absolute(volume, "Helpers", text))
                        .toList(),
                volume.flag(AUTHENTICATE, authenticate),
                uuid,
                volume.string("Name").orElse(""),
                MachineName.of(volume.string("PlatformName").orElse(""), volume.bytes("RootPath")),
                volume.string("Release")
                        .map(text -> Release.named(text)
                                .orElseThrow(() -> volume.invalid("Release", "must be one of 10.4 to 10.15")))
                        .orElse(null),
                null);
    }

    /** A volume's settings in the form that {@link #volume} reads. */
    static Dict describe(VolumeSettings settings) {
        Dict volume = new Dict()
                .put("Path", settings.path().toString())
                .put(
                        "Helpers",
                        Plist.Array.ofStrings(
                                settings.helpers().stream().map(Path::toString).toList()))
                .put(AUTHENTICATE, settings.authenticate())
                .put("UUID", settings.uuid())
                .put("Name", settings.name())
                .put("PlatformName", settings.machine().model())
                .put("RootPath", new Plist.Data(settings.machine().bootPath()));
        return settings.release() == null
                ? volume
                : volume.put("Release", settings.release().toString());
    }

    /** Whether two paths lead to one folder, however they are spelt. */
    public static boolean isSameFolder(Path first, Path second) {
        try {
            return Files.isSameFile(first, second);
        } catch (IOException absent) {
            return false;
        }
    }

    /** What the configuration says of a volume, or the defaults. */
    public VolumeSettings settingsFor(Path volume) {
        Path path = volume.toAbsolutePath().normalize();
        return volumes.stream()
                .filter(settings -> isSameFolder(settings.path(), path))
                .findFirst()
                .orElse(VolumeSettings.of(path).withAuthentication(authenticate));
    }
}
