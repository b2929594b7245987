package org.kextcached.helper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Log;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.Commands;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.host.SystemCommands;
import org.kextcached.state.StateFolder;

/** Helpers that only a volume's own records name. */
class StoredHelpersTest {
    private static final String UUID_TEXT = "0A1B2C3D-0000-4000-8000-00000000ABCD";
    private static final String STAMPS = "System/Library/Caches/com.apple.bootstamps";

    @TempDir
    Path folder;

    private VolumeFixture volume;
    private Helpers helpers;
    private Path helper;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        helper = Io.folder(folder.resolve("helper"));
        helpers = helpers(folder);
    }

    static Helpers helpers(Path stateFolder) {
        Commands tools = new SystemCommands();
        return new Helpers(
                Host.current(tools), HostFolder::root, tools, new StateFolder(stateFolder), Clock.systemUTC());
    }

    private HelperSet stored(VolumeFixture owner, Object name) {
        return helpers.of(owner.settings().open(), owner.settings(), List.of(name.toString()));
    }

    @Test
    void theMarkOfAnEarlierVersionCounts() {
        Io.folder(volume.path(STAMPS).resolve(UUID_TEXT));
        volume.update().expect(0);
        Io.write(
                helper.resolve(".kextcached-helper"),
                "kextcached helper, format 1\n" + UUID_TEXT + "\n" + volume.root() + "\n");
        assertThat(stored(volume, helper).update(false, false, Log.SILENT)).isTrue();
        assertThat(helper.resolve("com.apple.boot.S/mach_kernel")).hasSameBinaryContentAs(volume.kernel());
    }

    @Test
    void anImageStaysWithItsVolumeWhenCachesAreEmptiedButDoesNotFollowACopy() {
        Path image = DiskFixture.of(helper).save(folder.resolve("helper.img"));
        volume.update("-helper", image).expect(0);
        VolumeFixture copy = new VolumeFixture(Io.copy(volume.root(), folder.resolve("copy")), volume.release());
        assertThat(stored(copy, image).isEmpty()).isTrue();
        Io.delete(volume.path("System/Library/Caches"));
        volume.add(KextFixture.driver("New"));
        volume.update().expect(0);
        boolean served = DiskFixture.read(
                image, 0, hfs -> hfs.root().locate("/com.apple.boot.R").isFolder());
        assertThat(served).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"missing", "wiped", "moved", "number"})
    void oneThatIsLostIsReportedAndNeverWritten(String how) {
        volume.update("-helper", helper).expect(0);
        if (how.equals("moved")) {
            volume = new VolumeFixture(Io.move(volume.root(), folder.resolve("moved")), volume.release());
        } else {
            Io.delete(helper);
        }
        if (how.equals("wiped")) {
            Io.folder(helper);
        }
        Object before = Io.statuses(helper);
        HelperSet set = stored(volume, how.equals("number") ? "2" : helper);
        assertThat(set.plan("", ""))
                .singleElement()
                .extracting(HelperStep::reason)
                .asString()
                .contains("this helper was named earlier, but ");
        assertThatThrownBy(() -> set.update(true, false, Log.SILENT))
                .hasMessageContainingAll("name it again", "kextctl forget");
        assertThat(Io.statuses(helper)).isEqualTo(before);
    }
}
