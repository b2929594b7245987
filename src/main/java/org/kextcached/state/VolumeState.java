package org.kextcached.state;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.kextcached.cache.MachineName;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Plist;
import org.kextcached.volume.Volume;

/**
 * What the last update of a volume recorded in {@code state.plist}.
 *
 * @param builder the revision of the builders that made the outputs; 1 where none is stored
 * @param inputs the fingerprint of everything that the outputs were made from
 * @param outputs by path
 * @param kexts by bundle path
 * @param macKernels by path
 * @param warnings kexts that were left out, and why
 * @param lastRebuild in ISO 8601, or empty
 * @param rolledBack the outputs are the last good copies, not what the inputs would give
 */
public record VolumeState(
        long builder,
        String inputs,
        Map<String, Written> outputs,
        Map<String, SeenKext> kexts,
        Map<String, MacKernel> macKernels,
        List<String> warnings,
        String lastRebuild,
        boolean rolledBack,
        boolean authenticated,
        List<String> helpers) {

    public static final VolumeState NONE =
            new VolumeState(0, "", Map.of(), Map.of(), Map.of(), List.of(), "", false, true, List.of());

    /**
     * An output: its digest and ownership and the kexts in it that a boot needs, or why it was skipped.
     *
     * @param isForeign another program made it, and it was left as it was
     */
    public record Written(
            String digest, String ownership, List<Critical> critical, String skipped, boolean isForeign) {}

    /** A kext in a cache that the volume may not boot without. */
    public record Critical(String arch, String identifier, String path) {}

    /** A bundle as the last update saw it. {@code shape} is what a copy of it would share, or 0. */
    public record SeenKext(String name, String version, long fingerprint, long shape) {}

    /** What a Mac put into its own prelinked kernel, recorded before we first replaced it. */
    public record MacKernel(Arch arch, MachineName machine, List<String> kexts) {}

    /** Where the product keeps its own files on a volume. */
    public static Location folder(Root root) {
        return root.locate(Volume.STATE);
    }

    public static Location file(Root root) {
        return folder(root).child("state.plist");
    }

    public static VolumeState read(Root root) {
        return StoredPlist.read(file(root)).map(VolumeState::of).orElse(NONE);
    }

    private static VolumeState of(Dict state) {
        return new VolumeState(
                state.integer("Builder", 1),
                state.string("Inputs", ""),
                table(state.dict("Outputs"), VolumeState::written),
                table(
                        state.dict("Kexts"),
                        kext -> Optional.of(new SeenKext(
                                kext.string("Name", ""),
                                kext.string("Version", ""),
                                kext.integer("Fingerprint", 0),
                                kext.integer("Shape", 0)))),
                table(state.dict("MacKernels"), VolumeState::macKernel),
                state.strings("Warnings"),
                state.string("LastRebuild", ""),
                state.isTrue("RolledBack"),
                state.isTrue("Authenticated"),
                state.strings("Helpers"));
    }

    private static <T> Map<String, T> table(Dict stored, Function<Dict, Optional<T>> reader) {
        Map<String, T> table = new LinkedHashMap<>();
        for (String key : stored.entries().keySet()) {
            reader.apply(stored.dict(key)).ifPresent(value -> table.put(key, value));
        }
        return table;
    }

    private static Optional<Written> written(Dict output) {
        List<Critical> critical = new ArrayList<>();
        for (Dict kext : output.dicts("Critical")) {
            critical.add(new Critical(kext.string("Arch", ""), kext.string("Identifier", ""), kext.string("Path", "")));
        }
        return Optional.of(new Written(
                output.string("Digest", ""),
                output.string("Ownership", ""),
                critical,
                output.string("Skipped", ""),
                output.isTrue("Foreign")));
    }

    private static Optional<MacKernel> macKernel(Dict kernel) {
        if (kernel.get("Machine") instanceof Plist.Data fields
                && fields.bytes().length() == MachineName.UNKNOWN.fields().length()) {
            return Arch.named(kernel.string("Arch", ""))
                    .map(arch -> new MacKernel(arch, MachineName.ofFields(fields.bytes()), kernel.strings("Kexts")));
        }
        return Optional.empty();
    }

    public void write(Root root) {
        Dict state = new Dict()
                .put("Builder", builder)
                .put("Inputs", inputs)
                .put("Outputs", stored(outputs, VolumeState::stored))
                .put(
                        "Kexts",
                        stored(
                                kexts,
                                kext -> new Dict()
                                        .put("Name", kext.name)
                                        .put("Version", kext.version)
                                        .put("Fingerprint", kext.fingerprint)
                                        .put("Shape", kext.shape)))
                .put(
                        "MacKernels",
                        stored(
                                macKernels,
                                kernel -> new Dict()
                                        .put("Arch", kernel.arch.family())
                                        .put("Machine", new Plist.Data(kernel.machine.fields()))
                                        .put("Kexts", Plist.Array.ofStrings(kernel.kexts))))
                .put("Warnings", Plist.Array.ofStrings(warnings))
                .put("LastRebuild", lastRebuild)
                .put("RolledBack", rolledBack)
                .put("Authenticated", authenticated)
                .put("Helpers", Plist.Array.ofStrings(helpers));
        StoredPlist.write(file(root), state);
    }

    private static <T> Dict stored(Map<String, T> table, Function<T, Dict> writer) {
        Dict stored = new Dict();
        table.forEach((key, value) -> stored.put(key, writer.apply(value)));
        return stored;
    }

    private static Dict stored(Written output) {
        if (!output.skipped.isEmpty()) {
            return new Dict().put("Skipped", output.skipped);
        }
        List<Dict> critical = output.critical.stream()
                .map(kext -> new Dict()
                        .put("Arch", kext.arch)
                        .put("Identifier", kext.identifier)
                        .put("Path", kext.path))
                .toList();
        return new Dict()
                .put("Digest", output.digest)
                .put("Foreign", output.isForeign)
                .put("Ownership", output.ownership)
                .put("Critical", Plist.Array.of(critical));
    }

    public VolumeState withHelpers(List<String> others) {
        return new VolumeState(
                builder, inputs, outputs, kexts, macKernels, warnings, lastRebuild, rolledBack, authenticated, others);
    }

    /** Makes the next update rebuild, inheriting nothing, and keeps all that holds and reports rest on. */
    public VolumeState outdated() {
        Map<String, Written> ours = new LinkedHashMap<>(outputs);
        ours.replaceAll((path, one) -> new Written(one.digest, one.ownership, one.critical, one.skipped, false));
        return new VolumeState(
                builder, "outdated", ours, kexts, macKernels, warnings, lastRebuild, false, authenticated, helpers);
    }

    /** Whether a file's content is what an update made. */
    public boolean made(String path, String digest) {
        Written written = outputs.get(path);
        return written != null && !written.isForeign && written.digest.equals(digest);
    }
}
