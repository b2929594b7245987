package org.kextcached.daemon;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.cache.MachineName;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Fields;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;

/** One volume's settings as a dictionary, in the configuration and on the control socket. */
final class VolumeEntry {
    static final String AUTHENTICATE = "Authenticate";
    static final String PARTITION = "Partition";
    static final String PATH = "Path";
    static final List<String> KEYS = List.of(
            PATH,
            "Helpers",
            AUTHENTICATE,
            "UUID",
            "Name",
            "PlatformName",
            "RootPath",
            "Release",
            PARTITION,
            "DropFolder",
            "KeepKexts",
            "DataVolume");

    private VolumeEntry() {}

    /** Keys that it does not know are the caller's to refuse. */
    static VolumeSettings read(Fields volume, boolean authenticate) {
        String uuid = volume.string("UUID").orElse("");
        if (!uuid.isEmpty() && !VolumeSettings.isUuid(uuid)) {
            throw volume.invalid("UUID", "must look like 01234567-89AB-CDEF-0123-456789ABCDEF");
        }
        if (volume.has("PlatformName") != volume.has("RootPath")) {
            throw volume.invalid(
                    volume.has("RootPath") ? "RootPath" : "PlatformName", "needs both PlatformName and RootPath");
        }
        double partition = volume.number(PARTITION, 0, 0, Configuration.HIGHEST_PARTITION);
        if (partition != Math.rint(partition)) {
            throw volume.invalid(PARTITION, "must be a whole number");
        }
        return new VolumeSettings(
                absolute(volume, PATH, volume.requiredString(PATH)),
                volume.strings("Helpers").stream()
                        .map(text -> text.matches("[0-9]{1,4}") ? Path.of(text) : absolute(volume, "Helpers", text))
                        .toList(),
                volume.flag(AUTHENTICATE, authenticate),
                uuid,
                volume.string("Name").orElse(""),
                MachineName.of(volume.string("PlatformName").orElse(""), volume.bytes("RootPath")),
                volume.string("Release")
                        .map(text -> Release.named(text)
                                .orElseThrow(() -> volume.invalid("Release", "must be one of 10.4 to 10.15")))
                        .orElse(null),
                null,
                volume.strings("KeepKexts"),
                (int) partition,
                false,
                optionalPath(volume, "DropFolder"),
                optionalPath(volume, "DataVolume"));
    }

    static @Nullable Path optionalPath(Fields fields, String key) {
        return fields.string(key).map(text -> absolute(fields, key, text)).orElse(null);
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

    /** In the form that {@link #read} takes. */
    static Dict write(VolumeSettings settings) {
        Dict volume = writeFirstForm(settings)
                .put("Helpers", strings(settings.helpers()))
                .put(PARTITION, settings.partition())
                .put("KeepKexts", Plist.Array.ofStrings(settings.keep()));
        if (settings.dropFolder() != null) {
            volume.put("DropFolder", settings.dropFolder().toString());
        }
        if (settings.dataVolume() != null) {
            volume.put("DataVolume", settings.dataVolume().toString());
        }
        return volume;
    }

    /** All that a kextctl from before disks were served can take: it refuses other keys, and helpers by number. */
    static Dict writeFirstForm(VolumeSettings settings) {
        Dict volume = new Dict()
                .put(PATH, settings.path().toString())
                .put(
                        "Helpers",
                        strings(settings.helpers().stream()
                                .filter(Path::isAbsolute)
                                .toList()))
                .put(AUTHENTICATE, settings.authenticate())
                .put("UUID", settings.uuid())
                .put("Name", settings.name())
                .put("PlatformName", settings.machine().model())
                .put("RootPath", new Plist.Data(settings.machine().bootPath()));
        return settings.release() == null
                ? volume
                : volume.put("Release", settings.release().toString());
    }

    private static Plist.Array strings(List<Path> paths) {
        return Plist.Array.ofStrings(paths.stream().map(Path::toString).toList());
    }
}
