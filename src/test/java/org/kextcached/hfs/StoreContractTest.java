package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.kextcached.hfs.Volumes.MIB;
import static org.kextcached.hfs.Volumes.assertFault;
import static org.kextcached.hfs.Volumes.bytes;
import static org.kextcached.hfs.Volumes.names;
import static org.kextcached.hfs.Volumes.put;
import static org.kextcached.hfs.Volumes.text;

import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.Status;
import org.kextcached.fixture.EmptyVolume;
import org.kextcached.host.HostFolder;

/** One suite of file operations, which a host folder and a volume must both pass. */
class StoreContractTest {
    @Nested
    class OnAFolder extends Suite {
        @Override
        Root newRoot() {
            return HostFolder.root(temp);
        }
    }

    @Nested
    class OnAVolume extends Suite {
        private final MemoryDevice device = MemoryDevice.formatted(4 * MIB, new EmptyVolume());
        private final HfsVolume volume = device.open();

        @Override
        Root newRoot() {
            return volume.root();
        }

        @AfterEach
        void theDiskChangesOnlyAtTheCommitAndThenShowsTheSame() {
            Map<String, String> drafted = Volumes.snapshot(volume.root());
            assertThat(device.bytesWritten()).isZero();
            assertThat(volume.commit(Volumes.options())).isEqualTo(device.bytesWritten());
            assertThat(Volumes.snapshot(device.open().root())).isEqualTo(drafted);
            Volumes.assertSound(device, temp);
        }
    }

    abstract static class Suite {
        @TempDir
        Path temp;

        private Root root;
        private FileStore store;

        abstract Root newRoot();

        @BeforeEach
        void makeFiles() {
            root = newRoot();
            store = root.store();
            put(root, "/a/one", "1");
            put(root, "/b/two", "22");
        }

        private Location at(String path) {
            int slash = path.lastIndexOf('/');
            return root.locate(path.substring(0, slash)).child(path.substring(slash + 1));
        }

        private void assertRefused(Runnable action) {
            Map<String, String> before = Volumes.snapshot(root);
            assertThatThrownBy(action::run).isInstanceOf(Fault.class);
            assertThat(Volumes.snapshot(root)).isEqualTo(before);
        }

        @Test
        void aListingGivesEachEntryItsOwnStatusOrNone() {
            store.createLink(at("/a/link"), "/b");
            store.createFolder(at("/a/Folder"), 0750);
            assertThat(at("/a").listWithStatuses())
                    .extracting(Location.Listed::place)
                    .isEqualTo(at("/a").list());
            assertThat(at("/a").listWithStatuses())
                    .allSatisfy(entry ->
                            assertThat(entry.status()).isIn(null, entry.place().requireStatus()));
        }

        @Test
        void aFileHoldsOnlyItsOwnBytes() {
            Slice content = Volumes.noise(300_000, 1);
            store.createFile(at("/a/large"), content, 0644);
            assertThat(at("/a/large").holds(content)).isTrue();
            for (int place : new int[] {0, 150_000, 299_999}) {
                byte[] other = content.copy();
                other[place] ^= 1;
                assertThat(at("/a/large").holds(Slice.of(other))).isFalse();
            }
        }

        @Test
        void aNewFileHasItsContentModeAndOwner() {
            Slice content = Volumes.noise(10_000, 1);
            store.createFile(at("/a/new: file"), content, 0751);
            store.createFile(at("/a/empty"), bytes(""), 0600);
            Status status = at("/a/new: file").requireStatus();
            assertThat(status.mode()).isEqualTo(0100751);
            assertThat(status.size()).isEqualTo(10_000);
            assertThat(status.owner()).isEqualTo(store.creator());
            assertThat(at("/a/new: file").holds(content)).isTrue();
            assertThat(text(root, "/a/empty")).isEmpty();
            assertThat(names(at("/a"))).containsExactly("empty", "new: file", "one");
        }

        @Test
        void whatIsNotThereHasNoStatusAndCannotBeUsed() {
            assertThat(at("/a/none").exists()).isFalse();
            assertThat(at("/a/one/below a file").exists()).isFalse();
            assertThat(at("/none/one").exists()).isFalse();
            assertFault(Fault.Kind.MISSING, "none", () -> store.read(at("/a/none"), 10));
            assertFault(Fault.Kind.MISSING, "none", () -> store.names(at("/none")));
            assertFault(Fault.Kind.MISSING, "none", () -> store.delete(at("/a/none")));
            assertFault(Fault.Kind.MISSING, "none", () -> store.createFolder(at("/none/below"), 0755));
            assertRefused(() -> store.rename(at("/a/none"), at("/a/one")));
            assertRefused(() -> store.exchange(at("/a/one"), at("/a/none")));
            assertRefused(() -> store.names(at("/a/one")));
            assertRefused(() -> store.linkTarget(at("/a/one")));
        }

        @Test
        void aNameMustBeFreeAndNotTooLong() {
            assertRefused(() -> store.createFile(at("/a/one"), bytes("other"), 0644));
            assertRefused(() -> store.createFolder(at("/a"), 0755));
            assertRefused(() -> store.createLink(at("/a/one"), "two"));
            assertRefused(() -> store.createFile(at("/a/one/below"), bytes(""), 0644));
            assertRefused(() -> store.createFile(at("/a/" + "n".repeat(256)), bytes(""), 0644));
            store.createFile(at("/a/" + "n".repeat(255)), bytes("long"), 0644);
            assertThat(text(root, "/a/" + "n".repeat(255))).isEqualTo("long");
        }

        @Test
        void aFileOverTheLimitIsMalformed() {
            assertThatThrownBy(() -> store.read(at("/b/two"), 1)).isInstanceOf(Malformed.class);
        }

        @Test
        void linksResolveWithinTheRootAndAreDeletedThemselves() {
            store.createLink(at("/a/absolute"), "/b");
            store.createLink(at("/a/relative"), "../../b/two");
            assertThat(at("/a/absolute").requireStatus().isLink()).isTrue();
            assertThat(at("/a/relative").linkTarget()).isEqualTo("../../b/two");
            assertThat(text(root, "/a/absolute/two")).isEqualTo("22");
            assertThat(text(root, "/a/relative")).isEqualTo("22");
            store.delete(at("/a/absolute"));
            assertThat(names(at("/a"))).containsExactly("one", "relative");
            assertThat(names(at("/b"))).containsExactly("two");
        }

        @Test
        void timesAndModesAreKept() {
            store.setTimes(at("/a/one"), Instant.ofEpochSecond(1_000_000_000), Instant.ofEpochSecond(1_200_000_000));
            store.setPermissions(at("/a"), 0711);
            assertThat(at("/a/one").accessed()).isEqualTo("2001-09-09T01:46:40Z");
            assertThat(at("/a/one").requireStatus().modified()).isEqualTo("2008-01-10T21:20:00Z");
            assertThat(at("/a").requireStatus().mode()).isEqualTo(040711);
        }

        @Test
        void aChangeOfItsEntriesTouchesAFolder() {
            Instant longAgo = Instant.ofEpochSecond(1_000_000_000);
            store.setTimes(at("/a"), longAgo, longAgo);
            store.setTimes(at("/b"), longAgo, longAgo);
            store.rename(at("/a/one"), at("/b/one"));
            assertThat(at("/a").requireStatus().modified()).isAfter(longAgo);
            assertThat(at("/b").requireStatus().modified()).isAfter(longAgo);
        }

        @Test
        void aRenameReplacesAFileAndKeepsTheIdentity() {
            Status before = at("/a/one").requireStatus();
            store.rename(at("/a/one"), at("/b/two"));
            store.rename(at("/b/two"), at("/b/two"));
            assertThat(text(root, "/b/two")).isEqualTo("1");
            assertThat(at("/b/two").requireStatus().sameFile(before)).isTrue();
            assertThat(at("/b/two").requireStatus().modified()).isEqualTo(before.modified());
            assertThat(names(at("/a"))).isEmpty();
            store.rename(at("/b/two"), at("/b/TWO"));
            assertThat(names(at("/b"))).containsExactly("TWO");
        }

        @Test
        void aFolderMovesWithItsEntriesAndReplacesOnlyAnEmptyOne() {
            assertRefused(() -> store.rename(at("/a"), at("/b")));
            assertRefused(() -> store.rename(at("/a"), at("/b/two")));
            assertRefused(() -> store.rename(at("/b/two"), at("/a")));
            assertRefused(() -> store.rename(at("/a"), at("/a/within")));
            store.createFolder(at("/b/empty"), 0755);
            store.rename(at("/a"), at("/b/empty"));
            assertThat(text(root, "/b/empty/one")).isEqualTo("1");
            assertThat(at("/a/one").exists()).isFalse();
        }

        @Test
        void anExchangeSwapsAnyTwoEntries() {
            store.exchange(at("/a"), at("/b/two"));
            assertThat(text(root, "/a")).isEqualTo("22");
            assertThat(text(root, "/b/two/one")).isEqualTo("1");
            assertRefused(() -> store.exchange(at("/b"), at("/b/two")));
        }

        @Test
        void onlyAnEmptyFolderIsDeleted() {
            assertRefused(() -> store.delete(at("/a")));
            store.delete(at("/a/one"));
            store.delete(at("/a"));
            assertThat(names(root.top())).containsExactly("b");
            put(root, "/a/again", "3");
            assertThat(names(at("/a"))).containsExactly("again");
        }
    }
}
