package org.kextcached.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.admin.Service.Manager;
import org.kextcached.admin.Service.Mode;
import org.kextcached.admin.ServiceStandIn.Fate;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Io;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;

class ServiceTest {
    private static final String HOME = "/opt/100% <kexts]]>";

    @TempDir
    Path root;

    private final List<String> said = new ArrayList<>();
    private ServiceStandIn host;
    private Service service;

    @BeforeEach
    void makeHost() {
        host = new ServiceStandIn(root);
        service = new Service(host, host);
    }

    private Service.Setup setup(Manager manager, Mode mode, String home) {
        return new Service.Setup(manager, root, mode, Path.of(home), Optional.of(Path.of("/opt/jdk")));
    }

    private void install(Manager manager, String home) {
        service.install(setup(manager, Mode.LIVE, home), host, said::add);
    }

    private Path job(Manager manager) {
        return root.resolve(manager == Manager.LAUNCHD ? ServiceStandIn.PLIST : ServiceStandIn.UNIT);
    }

    private void assertRefusedAndNothingLeft(Manager manager, String home, String... words) {
        assertThatThrownBy(() -> install(manager, home))
                .isInstanceOf(Fault.class)
                .hasMessageContainingAll(words);
        assertThat(root).isEmptyDirectory();
        assertThat(said).isEmpty();
        assertThat(host.loaded).isEmpty();
        assertThat(host.startsAtBoot).isFalse();
    }

    @Test
    void launchdGetsAnUnthrottledJobThatRestartsSlowlyAfterACrash() {
        install(Manager.LAUNCHD, HOME);
        Dict job = Document.read(Slice.of(Io.read(job(Manager.LAUNCHD)))).dict();
        assertThat(job.entries().keySet())
                .as("keys of launchd.plist(5)")
                .containsExactlyInAnyOrder(
                        "Label",
                        "ProgramArguments",
                        "RunAtLoad",
                        "KeepAlive",
                        "ThrottleInterval",
                        "ProcessType",
                        "Umask",
                        "ExitTimeOut",
                        "StandardErrorPath",
                        "EnvironmentVariables");
        assertThat(job.strings("ProgramArguments").get(0)).isEqualTo(HOME + "/bin/kextcached");
        assertThat(job.dict("KeepAlive").get("SuccessfulExit")).isEqualTo(new Plist.Bool(false));
        assertThat(job.string("ProcessType", "")).isEqualTo("Interactive");
        assertThat(job.integer("ThrottleInterval", 0)).isEqualTo(60);
        assertThat(job.integer("Umask", 0)).isEqualTo(022);
        assertThat(job.dict("EnvironmentVariables").entries())
                .isEqualTo(Map.of(
                        "KEXTCACHED_JAVA_HOME",
                        new Plist.Str("/opt/jdk"),
                        "KEXTCACHED_STARTUP_LOG",
                        job.get("StandardErrorPath")));
    }

    @Test
    void systemdGetsQuotedPathsAndNoMountNamespace() {
        install(Manager.SYSTEMD, HOME);
        String unit = Io.text(job(Manager.SYSTEMD));
        assertThat(unit)
                .contains("Environment=\"KEXTCACHED_JAVA_HOME=/opt/jdk\"\n"
                        + "ExecStart=\"/opt/100%% <kexts]]>/bin/kextcached\" --config");
        assertThat(unit.lines())
                .as("what gives a service its own mounts, or closes devices, by systemd.exec(5)")
                .noneMatch(line -> line.matches(
                        "(Protect|Private|Device|Mount|Root|Temporary|DynamicUser|ProcSubset|\\w*Paths)\\w*=.*"));
        assertThat(host.startsAtBoot).isTrue();
    }

    @ParameterizedTest
    @EnumSource
    void aJobThatWasBarredStartsAndUninstallLeavesNoFile(Manager manager) {
        host.barred = true;
        install(manager, HOME);
        assertThat(said).last().isEqualTo("started the service as pid 101");
        assertThat(Io.get(() -> Files.getPosixFilePermissions(job(manager))))
                .isEqualTo(PosixFilePermissions.fromString("rw-r--r--"));
        service.uninstall(setup(manager, Mode.LIVE, HOME), said::add);
        assertThat(host.loaded).isEmpty();
        assertThat(host.startsAtBoot).isFalse();
        assertThat(Io.contents(root)).isEmpty();
    }

    @ParameterizedTest
    @EnumSource
    void aSecondInstallWaitsForTheOldDaemonToEnd(Manager manager) {
        install(manager, "/opt/old");
        install(manager, "/opt/new");
        assertThat(host.loaded).contains("/opt/new/bin/kextcached");
        assertThat(said).last().isEqualTo("started the service as pid 102");
    }

    @ParameterizedTest
    @EnumSource
    void aDaemonThatDiesAtOnceIsQuoted(Manager manager) {
        host.fates.add(Fate.EXITS);
        assertRefusedAndNothingLeft(manager, HOME, "ended with exit code 69", ServiceStandIn.NO_JAVA);
    }

    @ParameterizedTest
    @EnumSource
    void aDaemonThatNeverAnswersIsNotCalledStarted(Manager manager) {
        host.fates.add(Fate.HAS_NO_SOCKET);
        assertRefusedAndNothingLeft(manager, HOME, "did not answer within 60 s", '"' + ServiceStandIn.NO_SOCKET + '"');
    }

    @ParameterizedTest
    @CsvSource({"LAUNCHD, Bootstrap failed: 5", "SYSTEMD, Job for kextcached.service failed"})
    void theManagersRefusalIsPassedOn(Manager manager, String words) {
        host.fates.add(Fate.IS_NOT_ALLOWED);
        assertRefusedAndNothingLeft(manager, HOME, words);
    }

    @Test
    void aHostWithoutSystemdIsToldWhatToDo() {
        host.hasSystemd = false;
        assertRefusedAndNothingLeft(Manager.SYSTEMD, HOME, "not been booted with systemd", "your init system");
    }

    @ParameterizedTest
    @EnumSource
    void theAnswerOfADaemonStartedByHandDoesNotCount(Manager manager) {
        host.startedByHand = Optional.of(7L);
        assertRefusedAndNothingLeft(manager, HOME, "not the service runs as pid 7");
    }

    @ParameterizedTest
    @EnumSource
    void aFailedInstallPutsTheOldServiceBackAndQuotesNoOldLine(Manager manager) {
        install(manager, "/opt/old");
        String old = Io.text(job(manager));
        Io.write(root.resolve("var/log/kextcached/startup.log"), "last year's trouble\n");
        host.fates.add(Fate.EXITS);
        assertThatThrownBy(() -> install(manager, "/opt/new"))
                .hasMessageContaining(ServiceStandIn.NO_JAVA)
                .hasMessageNotContaining("last year");
        assertThat(Io.text(job(manager))).isEqualTo(old).isEqualTo(host.loaded);
        assertThat(host.startsAtBoot).isEqualTo(manager == Manager.SYSTEMD);
    }

    @ParameterizedTest
    @EnumSource
    void aServiceThatDoesNotStopKeepsItsJob(Manager manager) {
        install(manager, HOME);
        host.neverStops = true;
        assertThatThrownBy(() -> service.uninstall(setup(manager, Mode.LIVE, HOME), said::add))
                .hasMessageContaining("does not stop");
        assertThat(job(manager)).exists();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "/Users/me/Desktop/k",
                "/Users/me/Documents",
                "/users/me/downloads/k",
                "/Volumes/USB/k",
                "/System/Volumes/Data/Users/me/Downloads/k",
                "/Users/me/Library/Mobile Documents/k"
            })
    void launchdIsNotGivenATreeOrAJavaBehindPrivacyProtection(String folder) {
        assertRefusedAndNothingLeft(Manager.LAUNCHD, folder, "privacy protection", "/usr/local/lib");
        Service.Setup java =
                new Service.Setup(Manager.LAUNCHD, root, Mode.LIVE, Path.of(HOME), Optional.of(Path.of(folder)));
        assertThatThrownBy(() -> service.install(java, host, said::add)).hasMessageContaining("privacy protection");
        assertThat(host.heard).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/Users/me/Desktops/k", "/Users/me/tools/Downloads/k", "/opt/Volumes/k"})
    void aFolderThatOnlyLooksPrivateIsTaken(String folder) {
        install(Manager.LAUNCHD, folder);
        assertThat(host.loaded).contains(folder);
    }

    @ParameterizedTest
    @ValueSource(ints = {0x01, '\n', 0x1b, 0x7f, 0x85, 0x9b, 0x2028, 0xffff})
    void controlCharactersAreRefused(int character) {
        for (Manager manager : Manager.values()) {
            assertRefusedAndNothingLeft(manager, "/opt/a" + (char) character + "b", "control characters");
        }
    }

    @Test
    void aRefusedStagingDoesNotEvenMakeItsFolder() {
        Service.Setup setup = new Service.Setup(
                Manager.SYSTEMD, root.resolve("a/b"), Mode.STAGED, Path.of("/opt/$k"), Optional.empty());
        assertThatThrownBy(() -> service.install(setup, host, said::add)).hasMessageContaining("systemd cannot run");
        assertThat(root).isEmptyDirectory();
    }

    @Test
    void aUnitThatIsALinkIsNeverFollowed() {
        Path target = Io.write(root.resolve("dev/null"), "");
        Io.link(job(Manager.SYSTEMD), Path.of("/dev/null"));
        assertThatThrownBy(() -> install(Manager.SYSTEMD, HOME)).hasMessageContaining("Move it away");
        service.uninstall(setup(Manager.SYSTEMD, Mode.STAGED, HOME), said::add);
        assertThat(target).isEmptyFile();
    }

    @Test
    void stagingStartsNothingAndAnEditedConfigurationOutlivesEverything() {
        Service.Setup setup = setup(Manager.SYSTEMD, Mode.STAGED, HOME);
        service.install(setup, host, said::add);
        Path configuration = Io.write(root.resolve("etc/kextcached/kextcached.plist"), "edited");
        service.install(setup, host, said::add);
        service.uninstall(setup, said::add);
        assertThat(Io.contents(root).keySet()).containsExactly("etc/kextcached/kextcached.plist");
        assertThat(configuration).hasContent("edited");
        assertThat(host.heard).isEmpty();
    }

    @Test
    void javaIsNamedByALinkThatUpgradesKeep() {
        Path brewed = Io.folder(root.resolve("Cellar/openjdk@21/21.0.4/libexec/Home"));
        assertThat(ServiceJava.lastingName(brewed, null)).contains(brewed);
        Io.link(root.resolve("opt/openjdk@21"), Path.of("../Cellar/openjdk@21/21.0.4"));
        assertThat(ServiceJava.lastingName(brewed, null)).contains(root.resolve("opt/openjdk@21/libexec/Home"));

        Path versioned = Io.folder(root.resolve("java/21.0.4"));
        Path current = Io.link(root.resolve("java/current"), versioned);
        assertThat(ServiceJava.lastingName(versioned, current.toString())).contains(current);
        assertThat(ServiceJava.lastingName(versioned, brewed.toString())).contains(versioned);
        assertThat(ServiceJava.lastingName(Path.of("/usr/lib/jvm/java-17"), null))
                .isEmpty();
    }
}
