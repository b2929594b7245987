package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.DiskJudges;
import org.kextcached.fixture.EmptyVolume;
import org.kextcached.fixture.Io;

/** What the writer makes of a host folder, as Apple's fsck_hfs and 7-Zip see it. */
class JudgesTest {
    @TempDir
    Path temp;

    static Stream<EmptyVolume> formats() {
        return Stream.of(
                new EmptyVolume(),
                new EmptyVolume().hfsx().freshJournal().nodes(4096, 2),
                new EmptyVolume().withoutJournal().withoutAttributesTree().blockSize(512),
                new EmptyVolume().bigEndianJournal().blockSize(16384));
    }

    private Path tree() {
        Path top = temp.resolve("tree");
        Random random = new Random(1);
        for (int i = 0; i < 300; i++) {
            byte[] content = new byte[random.nextInt(9000)];
            random.nextBytes(content);
            Io.write(top.resolve("folder " + i % 7 + "/" + "File_".repeat(1 + i % 20) + i), content);
        }
        Io.write(top.resolve("System/Library/CoreServices/boot.efi"), "booter");
        return top;
    }

    @ParameterizedTest
    @MethodSource("formats")
    void bothJudgesFindTheFolderThatWasCopied(EmptyVolume format) {
        DiskJudges.assumeInstalled();
        Path tree = tree();
        Path image = DiskFixture.of(tree).format(format).save(temp.resolve("disk.img"));
        DiskJudges.assertSound(image, 0);
        assertThat(Io.contents(DiskJudges.extract(image, 0, temp.resolve("out"))))
                .isEqualTo(Io.contents(tree));
    }

    @Test
    void theSameFolderGivesTheSameDiskWithSoundPartitions() {
        Path tree = tree();
        Path first = DiskFixture.of(tree)
                .withHelper(2 << 20, new EmptyVolume())
                .withSecondSystem(tree)
                .save(temp.resolve("1"));
        Path second = DiskFixture.of(tree)
                .withHelper(2 << 20, new EmptyVolume())
                .withSecondSystem(tree)
                .save(temp.resolve("2"));
        assertThat(Io.get(() -> Files.mismatch(first, second))).isEqualTo(-1);
        for (int partition = 1; partition <= 3; partition++) {
            DiskJudges.assertSound(first, partition);
        }
        assertThat(DiskFixture.read(first, 1, HfsVolume::uuid)).isEqualTo("1682705C-362C-3AD3-AE4C-9AB1BB779BB9");
        assertThat(DiskFixture.read(first, 2, HfsVolume::name)).isEqualTo("Boot OS X");
    }
}
