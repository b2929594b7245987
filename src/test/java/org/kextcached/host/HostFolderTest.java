package org.kextcached.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;

class HostFolderTest {
    private static final int NOBODY = 65534;

    @TempDir
    Path folder;

    @BeforeEach
    void followLinks() throws IOException {
        folder = folder.toRealPath();
    }

    /** A host that has a folder mounted as a desktop mounts HFS+. */
    private Host desktop(Path point) {
        String table = "1 0 254:0 / / rw - ext4 /dev/vda rw\n2 1 4000:1 / " + point
                + " rw,noatime - hfsplus /dev/sdb2 rw,umask=22,uid=1000,gid=1000\n";
        return new LinuxHost(new Tools(), Io.write(folder.resolve("mountinfo"), table));
    }

    @Test
    void nothingIsWrittenThroughAMountThatForcesAnOwnerFromWhicheverRootItIsReached() {
        Path point = folder.resolve("v");
        Io.write(point.resolve("file"), "text");
        Object before = Io.statuses(point);
        for (Location top : List.of(
                HostFolder.root(point, desktop(point)).top(),
                HostFolder.root(Path.of("/"), desktop(point)).locate(point.toString()))) {
            FileStore store = top.store();
            Location file = top.child("file");
            Location fresh = top.child("new");
            assertThat(file.read(10).length()).isEqualTo(4);
            List<Runnable> changes = List.of(
                    () -> store.openLock(fresh),
                    () -> store.createFile(fresh, Slice.of(new byte[1]), 0644),
                    () -> store.createFolder(fresh, 0755),
                    () -> store.createLink(fresh, "file"),
                    () -> store.setTimes(file, Instant.EPOCH, Instant.EPOCH),
                    () -> store.setPermissions(file, 0600),
                    () -> store.giveToRoot(file),
                    () -> store.rename(file, fresh),
                    () -> store.exchange(file, fresh),
                    () -> store.delete(file));
            assertThat(changes)
                    .allSatisfy(change ->
                            assertThatThrownBy(change::run).hasMessageContainingAll("uid=", "kextcache -u /dev/sdb2"));
        }
        assertThat(Io.statuses(point)).isEqualTo(before);
    }

    @Test
    void aReadThatWouldBeRecordedThereEndsTheJob() {
        Path point = Io.folder(folder.resolve("v"));
        Host host = desktop(point);
        Location top = HostFolder.root(point).top();
        new OwnerGuard(host).beforeRecordedAccess(top);
        Io.edit(folder.resolve("mountinfo"), "noatime", "relatime");
        assertThatThrownBy(() -> new OwnerGuard(host).beforeRecordedAccess(top))
                .hasMessageContaining("even reading")
                .isInstanceOfSatisfying(
                        Fault.class,
                        fault -> assertThatThrownBy(fault::rethrowUnlessAboutTheFile)
                                .isSameAs(fault));
    }

    @ParameterizedTest
    @CsvSource({"5, DAMAGED", "6, DAMAGED", "12, NO_MEMORY", "24, BUSY", "28, NO_SPACE", "13, DENIED", "1, DENIED"})
    void anErrorOfTheDiskIsNotBlamedOnAFileAndRootIsNotToldToBeRoot(int errno, Fault.Kind kind) {
        SystemErrors errors = new SystemErrors(desktop(folder.resolve("v")), 0);
        assertThat(List.of(
                        errors.fault(errno, "/file", "read it"),
                        errors.fault(new FileSystemException("/file", null, Libc.strerror(errno)), "/file", "list it")))
                .allSatisfy(fault -> {
                    assertThat(fault.kind()).isEqualTo(kind);
                    assertThat(fault.cure()).doesNotContain("as root");
                });
    }

    /** The umask is the whole process's, so another process has it. */
    @Test
    void whatIsCreatedHasItsModeUnderAnyUmask() {
        Path java = Path.of(System.getProperty("java.home"), "bin/java");
        Run.system(java, "-cp", System.getProperty("java.class.path"), Masked.class.getName(), folder)
                .expect(0);
        Root root = HostFolder.root(folder);
        assertThat(Stream.of("/a", "/a/file", "/a/lock"))
                .map(path -> root.locate(path).requireStatus().permissions())
                .containsExactly(0755, 0644, 0600);
    }

    static final class Masked {
        private Masked() {}

        public static void main(String[] arguments) {
            Root root = HostFolder.root(Path.of(arguments[0]));
            ThisProcess.setUmask(0777);
            SafeWriter.replace(root.locate("/a/file"), Slice.of(new byte[1]));
            root.store().openLock(root.locate("/a/lock")).close();
        }
    }

    private Location foreignLock(int owner, int mode) throws IOException {
        assumeTrue(Io.isRoot(), "needs root");
        Path file = Io.write(folder.resolve("lock"), "");
        Files.setAttribute(file, "unix:uid", owner);
        Files.setAttribute(file, "unix:mode", mode);
        return HostFolder.root(folder).top().child("lock");
    }

    @ParameterizedTest
    @CsvSource({NOBODY + ", 0600", "0, 0644"})
    void aLockThatAnotherUserCouldHoldIsReplaced(int owner, String mode) throws IOException {
        Location file = foreignLock(owner, Integer.decode(mode));
        Files.setAttribute(Io.write(folder.resolve(".lock.kextcached-new"), ""), "unix:uid", NOBODY);
        try (Descriptor theirs = Descriptor.open(file, Libc.READ_ONLY, 0, "hold it");
                Lock ours = file.store().openLock(file)) {
            assertThat(Libc.flock(theirs.number(), 2)).isZero();
            assertThat(ours.tryExclusive()).isTrue();
        }
        assertThat(file.requireStatus().ownership()).isEqualTo("owner 0:0 and mode 0600");
        assertThat(file.parent().list()).containsExactly(file);
    }

    @Test
    void thoseWhoReplaceALockAtOnceEndUpWithTheSameOne() throws IOException {
        for (int round = 0; round < 30; round++) {
            Location file = foreignLock(NOBODY, 0600);
            CompletableFuture<Location> start = new CompletableFuture<>();
            List<CompletableFuture<Lock>> openers = Stream.generate(
                            () -> start.thenApplyAsync(file.store()::openLock, task -> new Thread(task).start()))
                    .limit(4)
                    .toList();
            start.complete(file);
            List<Lock> locks = openers.stream().map(CompletableFuture::join).toList();
            assertThat(locks).filteredOn(Lock::tryExclusive).hasSize(1);
            locks.forEach(Lock::close);
            assertThat(file.parent().list()).containsExactly(file);
        }
    }
}
