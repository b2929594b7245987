package org.kextcached.update;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.files.Location;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.Folders;
import org.kextcached.host.HostFolder;
import org.kextcached.state.LastGood;

/**
 * Stops a full update of a 10.6 volume and two helpers at every one of its operations, by a power cut and by an I/O
 * error. The four pairs of helpers cover the empty helper and all seven R/P/S states.
 */
class PowerCutTest {
    private static final String SET = "com.apple.boot.";

    @TempDir
    Path folder;

    private Path top;
    private VolumeFixture volume;
    private List<Path> helpers;
    private Map<Path, CrashDisk.Item> before;
    private Map<Path, CrashDisk.Item> after;
    private List<Path> caches;
    private Map<String, ByteBuffer> oldCaches;

    /** The rule that booters follow, written apart from the product's. */
    private static String winner(String present) {
        return Map.of("", "", "R", "R", "P", "P", "S", "S", "RP", "P", "PS", "S", "RS", "R", "RPS", "R")
                .get(present);
    }

    private Outcome update(Folders disk) {
        return new Rig(folder.resolve("state"), disk).update(volume.settings(helpers.toArray(Path[]::new)));
    }

    private Folders plainDisk() {
        return new CrashDisk(top, Integer.MAX_VALUE, file -> false);
    }

    private void prepare(String... states) {
        top = Io.get(() -> Io.folder(folder.resolve("disks")).toRealPath());
        volume = VolumeFixture.snowLeopard(top.resolve("volume"));
        helpers = List.of(Io.folder(top.resolve("helper1")), Io.folder(top.resolve("helper2")));
        update(plainDisk());
        for (int i = 0; i < 2; i++) {
            Path helper = helpers.get(i);
            Path active = Io.move(helper.resolve(SET + "S"), folder.resolve("active" + i));
            for (String name : states[i].split("")) {
                if (name.isEmpty()) {
                    Io.delete(helper);
                    Io.folder(helper);
                } else if (name.equals(winner(states[i]))) {
                    Io.move(active, helper.resolve(SET + name));
                } else {
                    Io.write(helper.resolve(SET + name + "/mach_kernel"), "an ancient set");
                }
            }
        }
        oldCaches = volume.caches();
        caches = oldCaches.keySet().stream().map(volume::path).toList();
        volume.add(KextFixture.driver("New"));
        volume.writeKernel(Cpu.of(volume.release()), 64);
        Io.write(volume.path(VolumeFixture.BOOTER), "a new booter");
        before = CrashDisk.snapshot(top);
    }

    private CrashDisk recordUpdate(Predicate<Location> forgetsToFlush) {
        CrashDisk disk = new CrashDisk(top, -1, forgetsToFlush);
        assertThat(update(disk).result()).isEqualTo(Outcome.Result.UPDATED);
        after = CrashDisk.snapshot(top);
        return disk;
    }

    private static Map<String, ByteBuffer> filesBelow(Path folder, Map<Path, CrashDisk.Item> image) {
        Map<String, ByteBuffer> files = new TreeMap<>();
        image.forEach((path, item) -> {
            if (path.startsWith(folder) && item.content() != null) {
                files.put(folder.relativize(path).toString(), item.content());
            }
        });
        return files;
    }

    /** The set that a booter would choose; null if there is none. */
    private static Map<String, ByteBuffer> chosenSet(Path helper, Map<Path, CrashDisk.Item> image) {
        String chosen = winner(Stream.of("R", "P", "S")
                .filter(name -> image.containsKey(helper.resolve(SET + name)))
                .collect(joining()));
        return chosen.isEmpty() ? null : filesBelow(helper.resolve(SET + chosen), image);
    }

    private static ByteBuffer content(Path file, Map<Path, CrashDisk.Item> image) {
        return image.containsKey(file) ? image.get(file).content() : null;
    }

    private void assertBootable(Map<Path, CrashDisk.Item> image, String when) {
        for (Path cache : caches) {
            assertThat(content(cache, image))
                    .as("%s after %s", cache, when)
                    .isIn(content(cache, before), content(cache, after));
        }
        boolean stamped = image.entrySet().stream()
                .anyMatch(file -> file.getKey().toString().contains("/:")
                        && !file.getValue().equals(before.get(file.getKey()))
                        && !file.getValue().modified().equals(Instant.EPOCH));
        for (Path helper : helpers) {
            Path booter = helper.resolve(VolumeFixture.BOOTER);
            Map<String, ByteBuffer> chosen = chosenSet(helper, image);
            boolean newSet = chosenSet(helper, after).equals(chosen);
            boolean newBooter = content(booter, after).equals(content(booter, image));
            assertThat(newSet || Objects.equals(chosen, chosenSet(helper, before)))
                    .as("a whole set on %s after %s", helper, when)
                    .isTrue();
            assertThat(newBooter || Objects.equals(content(booter, image), content(booter, before)))
                    .as("a whole booter after %s", when)
                    .isTrue();
            assertThat(newBooter || !newSet)
                    .as("no new set under an old booter after %s", when)
                    .isTrue();
            assertThat(!stamped || (newSet && newBooter))
                    .as("no stamp ahead of its data after %s", when)
                    .isTrue();
        }
    }

    /** Every file, with the names of the sets and the number of the last good copy taken out. */
    private Map<String, ByteBuffer> normalised(Map<Path, CrashDisk.Item> image) {
        Map<String, ByteBuffer> files = new TreeMap<>();
        filesBelow(top, image)
                .forEach((path, content) -> files.merge(
                        path.replaceFirst("boot\\.[RPS]/", "boot.X/").replaceFirst("last-good/\\d+/", "last-good/N/"),
                        content,
                        (one, two) -> ByteBuffer.allocate(0)));
        files.replaceAll((path, content) -> path.matches(".*/(state.plist|lock)") ? ByteBuffer.allocate(0) : content);
        return files;
    }

    private void assertConverges(String when) {
        assertThat(update(plainDisk()).result().isSuccess())
                .as("the update after %s", when)
                .isTrue();
        Map<Path, CrashDisk.Item> image = CrashDisk.snapshot(top);
        assertThat(normalised(image))
                .as("the disks after %s and another update", when)
                .isEqualTo(normalised(after));
        assertThat(image.keySet().stream()
                        .filter(path -> path.getFileName().toString().startsWith(SET)))
                .hasSize(2);
        Rig rig = new Rig(folder, plainDisk());
        try (Session session = rig.wiring.updater().open(volume.settings(helpers.toArray(Path[]::new)), rig.job())) {
            assertThat(session.plan(false).isCurrent())
                    .as("everything is current after %s and another update", when)
                    .isTrue();
        }
    }

    @ParameterizedTest
    @CsvSource({"'', R", "P, S", "RP, PS", "RS, RPS"})
    void everyCrashPointIsBootableAndTheNextRunConverges(String first, String second) {
        prepare(first, second);
        CrashDisk recorded = recordUpdate(file -> false);
        assertThat(LastGood.read(HostFolder.root(volume.root())).values().stream()
                        .map(copy -> ByteBuffer.wrap(copy.copy())))
                .containsExactlyInAnyOrderElementsOf(oldCaches.values());
        recorded.crashes.forEach((image, when) -> {
            assertBootable(image, "a power cut at " + when);
            CrashDisk.restore(top, image);
            assertConverges("a power cut at " + when);
        });
        for (int failing = 0; failing < recorded.operations.size(); failing++) {
            String when = "a failure of " + recorded.operations.get(failing);
            CrashDisk.restore(top, before);
            assertThat(update(new CrashDisk(top, failing, file -> false)).message())
                    .as(when)
                    .contains("input/output error");
            assertBootable(CrashDisk.snapshot(top), when);
            assertConverges(when);
        }
        System.out.println(recorded.operations.size() + " crash points, with " + recorded.crashes.size()
                + " distinct disks after a power cut");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "Startup/.Extensions.mkext.kextcached-new",
                "helper1/com.apple.boot.staging/mach_kernel",
                "helper1/System/Library/CoreServices/boot.efi.new",
                "helper2/com.apple.boot.staging/System/Library/Caches/com.apple.kext.caches/Startup"
            })
    void takingOneFlushOutIsCaught(String unflushed) {
        prepare("R", "S");
        CrashDisk recorded = recordUpdate(file -> HostFolder.pathOf(file).endsWith(unflushed));
        assertThat(recorded.operations)
                .filteredOn(operation -> operation.startsWith("flush") && operation.endsWith(unflushed))
                .hasSize(1);
        assertThatThrownBy(() -> recorded.crashes.forEach(this::assertBootable)).isInstanceOf(AssertionError.class);
    }
}
