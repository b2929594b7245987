package org.kextcached.install;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.kextcached.fixture.KextFixture.driver;
import static org.kextcached.fixture.VolumeFixture.DISK;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.base.Fault;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.update.Job;

/**
 * Stops an install and an undo in a folder at each of their operations. A power cut can leave no other state than such
 * a stop does, because nothing is renamed while anything earlier is unflushed; that is checked too.
 */
class InterruptionTest {
    enum Kind {
        PLAIN,
        /** As HFS+ is, where names cannot be swapped. */
        WITHOUT_EXCHANGE,
        /** As 10.15 is, where /private lies on another volume. */
        TWO_VOLUMES
    }

    private static final class Killed extends Error {
        private static final long serialVersionUID = 1;
    }

    @TempDir
    Path folder;

    private Bench bench;
    private Path download;
    private Kind kind;
    private int operationsLeft;
    private final Set<String> unflushed = new HashSet<>();

    private void watch(String operation, Object[] arguments) {
        Location entry = (Location) arguments[0];
        boolean moves = operation.equals("rename") || operation.equals("exchange");
        if (moves
                && ((kind == Kind.WITHOUT_EXCHANGE && operation.equals("exchange"))
                        || (kind == Kind.TWO_VOLUMES && isPrivate(entry) != isPrivate((Location) arguments[1])))) {
            throw new Fault(Fault.Kind.UNSUPPORTED, entry, "not supported", "");
        }
        if (!operation.equals("flush") && operationsLeft-- == 0) {
            throw new Killed();
        }
        if (moves) {
            assertThat(unflushed).as("unflushed when %s is moved", entry).isSubsetOf("new name in " + entry.parent());
            unflushed.addAll(List.of("names in " + entry.parent(), "names in " + ((Location) arguments[1]).parent()));
        } else if (operation.startsWith("create")) {
            unflushed.addAll(operation.equals("createFile") ? List.of("bytes of " + entry) : List.of());
            unflushed.add("new name in " + entry.parent());
        } else if (operation.equals("flush")) {
            unflushed.removeAll(List.of("bytes of " + entry, "names in " + entry, "new name in " + entry));
        }
    }

    private static boolean isPrivate(Location entry) {
        return entry.inside().startsWith("/private");
    }

    /** Returns whether the command ran to its end. */
    private boolean run(int operations, BiConsumer<Installer, Job> command) {
        operationsLeft = operations;
        unflushed.clear();
        Rig rig = new Rig(folder.resolve("state"), Rig.foldersChangedBy(real -> (FileStore) Proxy.newProxyInstance(
                FileStore.class.getClassLoader(), new Class<?>[] {FileStore.class}, (proxy, method, arguments) -> {
                    if (method.getReturnType() == void.class) {
                        watch(method.getName(), arguments);
                    }
                    try {
                        return method.getName().equals("flush") ? null : method.invoke(real, arguments);
                    } catch (InvocationTargetException wrapped) {
                        throw wrapped.getCause();
                    }
                })));
        try {
            command.accept(new Installer(rig.wiring.updater(), rig.wiring.clock()), rig.job());
            return true;
        } catch (Killed killed) {
            return false;
        }
    }

    private boolean install(int operations) {
        return run(
                operations,
                (installer, job) -> installer.install(bench.volume.settings(), download, List.of(), Set.of(), job));
    }

    private boolean undo(int operations) {
        return run(operations, (installer, job) -> {
            try {
                installer.undo(bench.volume.settings(), Set.of(), job);
            } catch (Fault refusal) {
                assertThat(refusal).hasMessageContaining("no install or remove to undo");
            }
        });
    }

    private void assertEachBundleIsWhole(Map<String, ByteBuffer> before, Map<String, ByteBuffer> after) {
        Map<String, ByteBuffer> now = bench.kexts();
        for (String name : List.of(DISK, "OldName", "New")) {
            assertThat(below(now, name))
                    .isIn(
                            below(before, name),
                            below(after, name),
                            kind == Kind.WITHOUT_EXCHANGE ? Map.of() : below(before, name));
        }
    }

    private static Map<String, ByteBuffer> below(Map<String, ByteBuffer> files, String name) {
        Map<String, ByteBuffer> some = new TreeMap<>(files);
        some.keySet().removeIf(path -> !path.startsWith(name + ".kext/"));
        return some;
    }

    @ParameterizedTest
    @EnumSource(Kind.class)
    void afterAStopAtAnyPointOneUndoGivesTheVolumeAsItWas(Kind which) {
        kind = which;
        bench = new Bench(folder);
        bench.volume.add(new KextFixture("OldName").string("CFBundleIdentifier", KextFixture.id("New")));
        download = bench.tree(
                        "",
                        new KextFixture("New").version("2.0"),
                        "",
                        new KextFixture(DISK).required("Root").version("2.0"))
                .writeTo(folder.resolve("pack"));
        Map<String, ByteBuffer> before = bench.kexts();
        install(-1);
        Map<String, ByteBuffer> after = bench.kexts();
        assertThat(after).isNotEqualTo(before);
        undo(-1);
        int stops = 0;
        for (boolean finished = false; !finished; stops++) {
            finished = install(stops);
            assertEachBundleIsWhole(before, after);
            undo(-1);
            assertThat(bench.kexts())
                    .as("after an install that stopped at %d", stops)
                    .isEqualTo(before);
        }
        assertThat(stops).isGreaterThan(20);
        stops = 0;
        for (boolean finished = false; !finished; stops++) {
            install(-1);
            finished = undo(stops);
            assertEachBundleIsWhole(before, after);
            undo(-1);
            assertThat(bench.kexts())
                    .as("after an undo that stopped at %d", stops)
                    .isEqualTo(before);
        }
    }

    @Test
    void aBundleThatChangesBeforeItIsCopiedIsRefused() {
        bench = new Bench(folder);
        Path bundle = bench.bundle(driver("A"));
        Rig rig = new Rig(folder.resolve("state"), Rig.watchedFolders((operation, file) -> {
            if (operation.equals("createFolder") && file.name().equals("A.kext")) {
                Io.edit(bundle.resolve("Contents/Info.plist"), "IOPCIDevice", "IOUSBDevice");
            }
        }));
        Object before = bench.kexts();
        assertThatThrownBy(() -> new Installer(rig.wiring.updater(), rig.wiring.clock())
                        .install(bench.volume.settings(), bundle, List.of(), Set.of(), rig.job()))
                .hasMessageContaining("it changed while it was being installed");
        assertThat(bench.kexts()).isEqualTo(before);
        assertThat(Io.names(bench.volume.path(Bench.OWN + "/changes"))).isEmpty();
    }

    @Test
    void anInstallThatFindsNoRoomLeavesNothingBehind() {
        bench = new Bench(folder);
        Rig rig = new Rig(folder.resolve("state"), Rig.watchedFolders((operation, file) -> {
            if (operation.equals("createFile") && file.name().equals("B")) {
                throw new Fault(Fault.Kind.NO_SPACE, file, "no space left", "");
            }
        }));
        Object before = bench.kexts();
        Path zip = bench.file(bench.tree("", driver("A"), "", driver("B")).zip());
        assertThatThrownBy(() -> new Installer(rig.wiring.updater(), rig.wiring.clock())
                        .install(bench.volume.settings(), zip, List.of(), Set.of(), rig.job()))
                .hasMessageContaining("no space left");
        assertThat(bench.kexts()).isEqualTo(before);
        assertThat(Io.names(bench.volume.path(Bench.OWN + "/changes"))).isEmpty();
    }
}
