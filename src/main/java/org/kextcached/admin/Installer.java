package org.kextcached.admin;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.build.Build;
import org.kextcached.build.Wanted;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Omissions;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Repository;
import org.kextcached.macho.Arch;
import org.kextcached.plan.Requests;
import org.kextcached.plan.Survey;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;
import org.kextcached.update.Job;
import org.kextcached.update.Updater;
import org.kextcached.update.VolumeLock;

/** Installs kexts on a volume: tries them first, swaps each in whole, and keeps what it replaces. */
public final class Installer {
    /** {@code kept} is where the bundle that was replaced now lies, or empty. */
    public record Installed(String identifier, String version, String path, String kept) {}

    private final Updater updater;
    private final Clock clock;

    @Inject
    Installer(Updater updater, Clock clock) {
        this.updater = updater;
        this.clock = clock;
    }

    public List<Installed> install(VolumeSettings settings, Path from, Job job) {
        KextSource source = KextSource.read(from);
        Survey survey = Survey.of(settings, job.workers());
        if (settings.authenticate() && ThisProcess.userId() != 0) {
            throw new Fault(
                    Fault.Kind.DENIED,
                    settings.path(),
                    "only root can install a kext that passes authentication",
                    "Use sudo, or -z");
        }
        Map<String, Repository> homes = new LinkedHashMap<>();
        source.kexts().keySet().forEach(name -> homes.put(name, homeOf(name, survey)));
        Map<String, Kext> kexts = tryOut(source, from, homes, survey, job);
        List<Installed> installed = new ArrayList<>();
        Root root = survey.volume().root();
        VolumeLock lock = updater.lock(root, job);
        try (lock) {
            homes.forEach((name, home) -> {
                Kext kext = requireNonNull(kexts.get(name));
                String kept = swapIn(
                        requireNonNull(source.kexts().get(name)), home.folder().child(name), root);
                home.folder().store().setTimes(home.folder(), clock.instant(), clock.instant());
                installed.add(new Installed(
                        kext.identifier(), kext.versionText(), kext.bundle().path(), kept));
            });
        }
        return installed;
    }

    /** The folder that already has a bundle of that name, else the system's. */
    private static Repository homeOf(String name, Survey survey) {
        return survey.repositories().stream()
                .max(Comparator.comparingInt(one ->
                        one.folder().child(name).exists() ? 2 : one.path().equals(Release.EXTENSIONS) ? 1 : 0))
                .orElseThrow();
    }

    /** Unpacks the kexts into a folder on the host and judges the volume as it would be with them. */
    private Map<String, Kext> tryOut(
            KextSource source, Path from, Map<String, Repository> homes, Survey survey, Job job) {
        Location scratch = scratchFolder();
        try {
            List<Bundle> incoming = new ArrayList<>();
            homes.forEach((name, home) -> {
                unpack(
                        requireNonNull(source.kexts().get(name)),
                        HostFolder.root(HostFolder.pathOf(scratch)).top().child(name));
                incoming.addAll(Bundle.scan(
                        HostFolder.root(HostFolder.pathOf(scratch)).top().child(name),
                        home.path() + "/" + name,
                        false));
            });
            Set<String> paths = incoming.stream().map(Bundle::path).collect(Collectors.toSet());
            List<Bundle> future = Stream.concat(
                            survey.bundles().stream()
                                    .filter(bundle -> !paths.contains(
                                            bundle.container().orElse(bundle).path())),
                            incoming.stream())
                    .toList();
            Build after = new Build(Requests.of(survey).withBundles(future), job.workers(), Log.SILENT);
            List<String> objections =
                    objections(incoming, after, new Build(Requests.of(survey), job.workers(), Log.SILENT), survey);
            if (!objections.isEmpty()) {
                throw new Fault(
                        from,
                        "nothing was installed. " + String.join(" ", objections).replace(scratch + "/", ""),
                        "");
            }
            Map<String, Kext> kexts = new HashMap<>();
            incoming.stream()
                    .filter(bundle -> bundle.container().isEmpty())
                    .forEach(bundle -> kexts.put(
                            bundle.top().name(), after.catalog().kextOf(bundle).orElseThrow()));
            return kexts;
        } finally {
            SafeWriter.discard(scratch);
        }
    }

    private static Location scratchFolder() {
        try {
            return HostFolder.locate(Files.createTempDirectory("kextcached-install-"));
        } catch (IOException error) {
            throw Fault.of(System.getProperty("java.io.tmpdir", "/tmp"), "make a folder in it", error);
        }
    }

    /** Faults of the new kexts, and of boot kexts that work now but would not with them. */
    private static List<String> objections(List<Bundle> incoming, Build after, Build before, Survey survey) {
        List<Kext> kexts = incoming.stream()
                .flatMap(bundle -> after.catalog().kextOf(bundle).stream())
                .toList();
        Wanted wanted = Requests.wanted(survey, null);
        Location kernel = survey.volume().kernel();
        List<Arch> architectures = survey.volume().architectures();
        List<Rejection> rejections = new ArrayList<>(after.catalog().unreadable().stream()
                .filter(one -> incoming.contains(one.bundle()))
                .toList());
        for (Arch arch : architectures) {
            Set<Bundle> brokenAlready = before.trial(wanted.among(before.catalog(), arch), arch, kernel).stream()
                    .map(Rejection::bundle)
                    .collect(Collectors.toSet());
            after
                    .trial(
                            Stream.concat(kexts.stream(), wanted.among(after.catalog(), arch).stream())
                                    .distinct()
                                    .toList(),
                            arch,
                            kernel)
                    .stream()
                    .filter(rejection -> !brokenAlready.contains(rejection.bundle()))
                    .forEach(rejections::add);
        }
        rejections.addAll(after.fitNone(
                kexts.stream()
                        .filter(kext -> kext.bundle().container().isEmpty())
                        .toList(),
                architectures));
        return Omissions.describe(rejections, "It could not load", architectures.size());
    }

    private void unpack(SortedMap<String, KextSource.Item> items, Location bundle) {
        SafeWriter.ensureFolder(bundle);
        items.forEach((path, item) -> {
            Location place = bundle;
            for (String name : path.isEmpty() ? new String[0] : path.split("/", -1)) {
                place = place.child(name);
            }
            if (item.content() != null) {
                SafeWriter.write(
                        place, item.content(), item.executable() ? SafeWriter.FOLDER_MODE : SafeWriter.FILE_MODE, null);
            } else if (item.linkTarget() != null) {
                SafeWriter.ensureFolder(place.parent());
                place.store().createLink(place, item.linkTarget());
            } else {
                SafeWriter.ensureFolder(place);
            }
        });
        SafeWriter.flushFolders(bundle);
    }

    /** The new bundle is unpacked where the old one is to be kept, and the two then change places. */
    private String swapIn(SortedMap<String, KextSource.Item> items, Location target, Root root) {
        Location shelf = freshShelf(root);
        Location staged = shelf.child(target.name());
        try {
            unpack(items, staged);
        } catch (Fault failure) {
            SafeWriter.discard(shelf);
            throw failure;
        }
        if (!target.exists()) {
            SafeWriter.commit(staged, target);
            SafeWriter.deleteTree(shelf);
            return "";
        }
        try {
            staged.store().exchange(staged, target);
        } catch (Fault failure) {
            if (failure.kind() != Fault.Kind.UNSUPPORTED) {
                throw failure;
            }
            // HFS+ cannot swap. The name is then free for an instant, but no update can look: we hold the lock.
            Location incoming = shelf.child("incoming");
            staged.store().rename(staged, incoming);
            target.store().rename(target, staged);
            incoming.store().rename(incoming, target);
        }
        target.store().flush(target.parent());
        shelf.store().flush(shelf);
        return staged.toString();
    }

    private Location freshShelf(Root root) {
        Location folder = VolumeState.folder(root).child("replaced");
        String time = clock.instant().truncatedTo(ChronoUnit.SECONDS).toString().replace(":", "");
        return IntStream.iterate(1, n -> n + 1)
                .mapToObj(n -> folder.child(time + "-" + n))
                .filter(shelf -> !shelf.exists())
                .findFirst()
                .orElseThrow();
    }
}
