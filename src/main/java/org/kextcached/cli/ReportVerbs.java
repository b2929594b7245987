package org.kextcached.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.admin.Explanation;
import org.kextcached.admin.VolumeReport;
import org.kextcached.base.Limits;
import org.kextcached.base.LogSpec;
import org.kextcached.cache.CacheReader;
import org.kextcached.daemon.ControlClient;
import org.kextcached.files.Location;
import org.kextcached.host.HostFolder;
import org.kextcached.install.DiskPath;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Session;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The verbs of kextctl that only look. */
final class ReportVerbs {
    private ReportVerbs() {}

    private static int print(
            Kextctl kextctl, List<VolumeSettings> volumes, Function<VolumeSettings, VolumeReport> check) {
        List<VolumeReport> reports = new ArrayList<>();
        Map<Path, Set<String>> queues = new HashMap<>();
        for (VolumeSettings volume : volumes) {
            Optional<ControlClient.Served> served = kextctl.served(volume.path(), volume.partition());
            VolumeReport report = check.apply(volume);
            Set<String> states = queues.computeIfAbsent(report.path(), path -> new LinkedHashSet<>());
            served.ifPresent(one -> states.add(one.queue()));
            reports.add(
                    served.map(one -> withWarnings(report, one.complaints())).orElse(report));
        }
        // The partitions of one disk are served in turn, and its queue is idle only when all of theirs are.
        new StatusView(kextctl.printer())
                .print(
                        kextctl.daemon().map(ControlClient.Running::pid),
                        reports,
                        path -> queues.getOrDefault(path, Set.of()).stream().min(Comparator.comparing("idle"::equals)));
        return reports.stream().allMatch(report -> report.state().isGood()) ? Exit.OK : Exit.FAILURE;
    }

    private static VolumeReport withWarnings(VolumeReport report, List<String> more) {
        return new VolumeReport(
                report.path(),
                report.release(),
                report.state(),
                report.problem(),
                report.items(),
                Stream.concat(report.warnings().stream(), more.stream()).toList(),
                report.lastRebuild(),
                report.rolledBack());
    }

    @Command(name = "status", description = "Show whether each cache and helper is current. Exits 1 if any is not.")
    static final class Status implements Callable<Integer> {
        @Parameters(paramLabel = "VOLUME", arity = "0..1", description = "By default, all that are served.")
        private @Nullable Path volume;

        @CommandLine.ParentCommand
        private @Nullable Kextctl parent;

        @Override
        public Integer call() {
            Kextctl kextctl = requireNonNull(parent);
            List<VolumeSettings> volumes = volume != null ? List.of(kextctl.settings(volume)) : kextctl.knownVolumes();
            return print(
                    kextctl,
                    volumes,
                    one -> kextctl.wiring().inspector().status(one, kextctl.job("status", one, LogSpec.WARNINGS)));
        }
    }

    @Command(
            name = "verify",
            description = "Compare every cache and helper with what the kexts on disk give. Exits 1 if any differs.")
    static final class Verify extends VolumeVerb {
        @Override
        public Integer call() {
            return print(
                    kextctl(),
                    List.of(settings()),
                    one -> kextctl().wiring().inspector().verify(one, job()));
        }
    }

    @Command(name = "explain", description = "Say why a kext is in or out of each cache, and show its libraries.")
    static final class Explain extends VolumeVerb {
        @Parameters(index = "1", paramLabel = "ID", description = "The kext's identifier, or its bundle's name.")
        private String name = "";

        @Option(names = "--dot", description = "Print the dependency graph for Graphviz.")
        private boolean dot;

        @Override
        public Integer call() {
            Job job = job(LogSpec.QUIET);
            try (Session session = kextctl().wiring().updater().open(settings(), job)) {
                ExplanationView view =
                        new ExplanationView(kextctl().printer(), Explanation.of(session.survey(), name, job));
                if (dot) {
                    view.printGraph();
                } else {
                    view.print();
                }
            }
            return Exit.OK;
        }
    }

    @Command(name = "inspect", description = "Show the format, architectures and kexts of any cache.")
    static final class Inspect implements Callable<Integer> {
        @Parameters(
                paramLabel = "FILE",
                description = "An mkext, a prelinked kernel or an info cache; on a disk, DISK:/PATH.")
        private @Nullable Path file;

        @CommandLine.ParentCommand
        private @Nullable Kextctl parent;

        @Override
        public Integer call() {
            Kextctl kextctl = requireNonNull(parent);
            Path path = requireNonNull(file);
            Optional<DiskPath> onDisk = DiskPath.of(path);
            if (onDisk.isEmpty()) {
                return inspect(kextctl, path, HostFolder.locate(path));
            }
            VolumeSettings settings = kextctl.settings(onDisk.get().disk());
            try (Session session =
                    kextctl.wiring().updater().open(settings, kextctl.job("inspect", settings, LogSpec.WARNINGS))) {
                return inspect(kextctl, path, session.root().locate(onDisk.get().inside()));
            }
        }

        private static int inspect(Kextctl kextctl, Path name, Location cache) {
            CacheView.print(
                    kextctl.printer(),
                    name,
                    cache.parse(Limits.EXPANDED_BYTES, CacheReader::check, "Check that it is a whole kext cache"));
            return Exit.OK;
        }
    }
}
