package org.kextcached.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Io;
import org.kextcached.host.Commands;
import org.kextcached.host.HostFolder;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;

class ServiceTest {
    /** The keys of launchd.plist(5) that the job may use. */
    private static final Set<String> LAUNCHD_KEYS = Set.of(
            "Label",
            "ProgramArguments",
            "RunAtLoad",
            "KeepAlive",
            "ExitTimeOut",
            "StandardErrorPath",
            "EnvironmentVariables");

    @TempDir
    Path root;

    private final List<String> commands = new ArrayList<>();
    private final Service service = new Service(command -> {
        commands.add(String.join(" ", command).replace(root.toString(), ""));
        return new Commands.Result(0, "", "");
    });

    private Service.Setup setup(Service.Manager manager, boolean live) {
        return new Service.Setup(
                manager, HostFolder.root(root), live, Path.of("/opt/100% <kexts>"), Optional.of(Path.of("/opt/jdk")));
    }

    @Test
    void launchdGetsAJobThatRestartsAfterACrash() {
        service.install(setup(Service.Manager.LAUNCHD, true), line -> {});
        Path file = root.resolve("Library/LaunchDaemons/org.kextcached.daemon.plist");
        Dict job = Document.read(Slice.of(Io.read(file))).dict();
        assertThat(job.entries().keySet()).isEqualTo(LAUNCHD_KEYS);
        assertThat(job.strings("ProgramArguments").get(0)).isEqualTo("/opt/100% <kexts>/bin/kextcached");
        assertThat(job.dict("KeepAlive").get("SuccessfulExit")).isEqualTo(new Plist.Bool(false));
        assertThat(Io.get(() -> Files.getPosixFilePermissions(file)))
                .isEqualTo(PosixFilePermissions.fromString("rw-r--r--"));
        service.uninstall(setup(Service.Manager.LAUNCHD, true), line -> {});
        assertThat(commands)
                .containsExactly(
                        "launchctl load -w /Library/LaunchDaemons/org.kextcached.daemon.plist",
                        "launchctl unload /Library/LaunchDaemons/org.kextcached.daemon.plist");
        assertThat(Io.contents(root)).isEmpty();
    }

    @Test
    void systemdGetsAUnitWithQuotedPaths() {
        service.install(setup(Service.Manager.SYSTEMD, true), line -> {});
        assertThat(Io.text(root.resolve("etc/systemd/system/kextcached.service")))
                .contains(
                        "Environment=\"JAVA_HOME=/opt/jdk\"\nExecStart=\"/opt/100%% <kexts>/bin/kextcached\" --config");
        assertThat(root.resolve("var/log/kextcached")).isDirectory();
        assertThat(commands).containsExactly("systemctl daemon-reload", "systemctl enable --now kextcached.service");
    }

    @Test
    void stagingStartsNothingAndAnEditedConfigurationOutlivesEverything() {
        Service.Setup setup = setup(Service.Manager.SYSTEMD, false);
        service.install(setup, line -> {});
        Path configuration = Io.write(root.resolve("etc/kextcached/kextcached.plist"), "edited");
        service.install(setup, line -> {});
        service.uninstall(setup, line -> {});
        assertThat(Io.contents(root).keySet()).containsExactly("etc/kextcached/kextcached.plist");
        assertThat(configuration).hasContent("edited");
        assertThat(commands).isEmpty();
    }
}
