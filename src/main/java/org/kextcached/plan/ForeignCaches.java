package org.kextcached.plan;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.build.Build;
import org.kextcached.build.Request;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.files.Location;
import org.kextcached.files.Status;
import org.kextcached.kext.Authentication;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Selection;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

/**
 * Judges caches that another program made, as a Mac's own kextd does. Such a cache holds what that Mac had loaded, so
 * it is left alone while it is as good as ours would be, and its kexts are inherited for when it no longer is.
 */
final class ForeignCaches {
    private final Survey survey;
    private final Workers workers;
    private final Map<String, List<Contents>> read = new HashMap<>();
    private final Set<String> inherited = new TreeSet<>();
    private @Nullable Build build;

    ForeignCaches(Survey survey, Workers workers) {
        this.survey = survey;
        this.workers = workers;
    }

    /** The kexts that a cache has in earnest: 10.5 also lists some that it made no attempt to link. */
    static List<String> identifiers(List<Contents> parts) {
        return members(parts)
                .map(Contents.Member::identifier)
                .filter(identifier -> !identifier.isEmpty())
                .toList();
    }

    private static Stream<Contents.Member> members(List<Contents> parts) {
        return parts.stream()
                .flatMap(part -> part.kexts().stream())
                .filter(kext -> !kext.info().isTrue("OSBundleDefer"));
    }

    Set<String> inherited() {
        return inherited;
    }

    /** Empty if the cache is damaged. A sound boot cache passes its kexts on, unless it has a list of its own. */
    List<Contents> contents(Output output, Slice cache) {
        List<Contents> parts = read.computeIfAbsent(cache.digest(), digest -> {
            try {
                return Fault.whileWorkingOn(output.file(), () -> CacheReader.check(cache));
            } catch (Malformed damaged) {
                return List.of();
            }
        });
        if (output.isBootCache() && output.kexts() == null && parts.stream().anyMatch(this::holdsMoreThanOurs)) {
            inherited.addAll(identifiers(parts));
        }
        return parts;
    }

    /** One that does not may well be ours, from before someone deleted our state. */
    private boolean holdsMoreThanOurs(Contents part) {
        Examiner examiner = build().examiner(part.arch());
        List<Kext> wanted = Requests.wanted(survey, null).among(build().catalog(), part.arch());
        Set<Kext> ours = new HashSet<>(wanted);
        ours.addAll(
                examiner.loadOrder(Selection.loadable(wanted, examiner, workers).accepted()));
        Set<String> names = ours.stream().map(Kext::identifier).collect(Collectors.toSet());
        return identifiers(List.of(part)).stream()
                .anyMatch(held ->
                        !names.contains(held) && build().catalog().newest(held).isPresent());
    }

    /** Why a sound cache will not do, or empty. */
    String flaw(Output output, Status status, List<Contents> parts) {
        if (!output.hasRightTime(status) && !hasTimeOfAppleTools(output, status)) {
            return "it is out of date";
        }
        if (survey.settings().authenticate() && !Authentication.isSecure(status)) {
            return "someone other than root can change it";
        }
        if (!output.isBootCache()) {
            return "";
        }
        if (parts.stream()
                .anyMatch(part -> part.format().startsWith("mkext") != (output.kind() == Output.Kind.MKEXT))) {
            return "it is another kind of cache";
        }
        Instant written = writtenBy(status);
        if (survey.inputsChanged()
                && !output.kernel().isEmpty()
                && isNewer(
                        survey.volume().root().locate(output.kernel()).status().orElse(null), status, written)) {
            return "the kernel is newer";
        }
        for (Contents.Member member : members(parts).toList()) {
            Optional<Kext> kext = build().catalog().withIdentifier(member.identifier()).stream()
                    .filter(one -> one.versionText().equals(member.version()))
                    .findFirst();
            if (kext.isEmpty()
                    || (survey.inputsChanged()
                            && kext.get().bundle().entries().stream()
                                    .anyMatch(
                                            entry -> !entry.isFolder() && isNewer(entry.status(), status, written)))) {
                return member.identifier() + " changed after it was made";
            }
        }
        return output.architectures().stream()
                .flatMap(arch -> lacking(output, arch, parts).stream())
                .findFirst()
                .map(kext -> "it lacks " + kext + " " + kext.versionText())
                .orElse("");
    }

    /** The touch that makes a booter take it has not happened yet, and Apple's tools never made one. */
    private boolean hasTimeOfAppleTools(Output output, Status status) {
        if (survey.touch() == null || !output.isBootCache()) {
            return false;
        }
        long newest = survey.repositories().stream()
                .mapToLong(one -> one.folder().requireStatus().modified().getEpochSecond())
                .max()
                .orElseThrow();
        long kernel = survey.volume().kernel().requireStatus().modified().getEpochSecond();
        return status.modified().getEpochSecond() == survey.volume().release().timeDemandedByTools(newest, kernel);
    }

    /**
     * When the cache was put there. Its own time is made up, so this is its last change of status. A copy of a volume
     * renews all those, in any order, but a folder's after its files'.
     */
    private Instant writtenBy(Status cache) {
        Instant written = cache.changed();
        List<Status> folders = new ArrayList<>(survey.repositories().stream()
                .map(one -> one.folder().requireStatus())
                .toList());
        folders.add(survey.volume().root().top().requireStatus());
        for (Status folder : folders) {
            boolean copied = folder.changed().isAfter(folder.modified());
            written = copied ? Survey.later(written, folder.changed()) : written;
        }
        return written;
    }

    private static boolean isNewer(@Nullable Status file, Status cache, Instant written) {
        return file == null
                || file.changed().isAfter(written)
                || file.modified().isAfter(Survey.later(cache.modified(), cache.changed()));
    }

    /** The kexts that we would cache, and that it does not hold in that version. */
    private List<Kext> lacking(Output output, Arch arch, List<Contents> parts) {
        List<Contents> own = parts.stream()
                .filter(part -> part.arch().sameFamily(arch) || part.arch().equals(Arch.ANY))
                .toList();
        if (own.isEmpty()
                && output.kind() == Output.Kind.PRELINKED_KERNEL
                && survey.volume().release().layout() == Release.Layout.IN_PLACE
                && output.architectures().size() > 1) {
            return List.of();
        }
        Set<String> held = members(own)
                .map(kext -> kext.identifier() + " " + kext.version())
                .collect(Collectors.toSet());
        List<Kext> absent = Selection.loadable(
                        Requests.wanted(survey, null).among(build().catalog(), arch), build().examiner(arch), workers)
                .oneOfEach(build().catalog())
                .stream()
                .filter(kext -> !held.contains(kext.identifier() + " " + kext.versionText()))
                .toList();
        if (absent.isEmpty()) {
            return absent;
        }
        Location kernel = output.kernel().isEmpty()
                ? survey.volume().kernel()
                : survey.volume().root().locate(output.kernel());
        Set<Bundle> unlinkable = build().trial(absent, arch, kernel).stream()
                .map(Rejection::bundle)
                .collect(Collectors.toSet());
        return absent.stream()
                .filter(kext -> !unlinkable.contains(kext.bundle()))
                .toList();
    }

    private Build build() {
        if (build == null) {
            build = new Build(
                    new Request(
                            survey.volume().release(),
                            survey.bundles(),
                            survey.settings().authenticate(),
                            List.of()),
                    workers,
                    Log.SILENT);
        }
        return build;
    }
}
