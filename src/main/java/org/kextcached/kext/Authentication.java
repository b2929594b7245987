package org.kextcached.kext;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.kextcached.files.Location;
import org.kextcached.files.Status;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;

/** The second stage of checks: only root can have changed the kext. */
public final class Authentication {
    private final Release release;
    /** By device, since the host may have to be asked how each is mounted. */
    private final Map<Long, String> cures = new ConcurrentHashMap<>();

    Authentication(Release release) {
        this.release = release;
    }

    public static boolean isSecure(Status status) {
        return status.owner() == 0 && status.group() == 0 && !status.othersCanWrite();
    }

    List<Finding> of(Kext kext) {
        List<Finding> findings = new ArrayList<>();
        for (Entry entry : release.has(Release.Trait.OLD_KEXT_RULES)
                ? essentials(kext)
                : kext.bundle().entries()) {
            Status status = entry.status();
            if (status == null) {
                findings.add(Finding.failure(
                        Finding.Stage.AUTHENTICATION,
                        entry.location() + ": " + entry.trouble(),
                        "Remove or replace it"));
            } else if (!isSecure(status)) {
                String cause = entry.location() + " has " + status.ownership()
                        + ", but must have owner 0:0 (root:wheel) and be writable by neither group nor others";
                String cure = cures.computeIfAbsent(
                        status.device(),
                        device -> HostFolder.ownershipCure(entry.location()).orElse(Omissions.OWNERSHIP_CURES));
                findings.add(Finding.failure(Finding.Stage.AUTHENTICATION, cause, cure));
            } else if (entry.isLink()) {
                findings.add(Finding.warning(
                        Finding.Stage.AUTHENTICATION,
                        entry.name() + " is a link to " + entry.location(),
                        "Prefer a copy"));
            }
        }
        return findings;
    }

    /** Up to 10.5 only Info.plist, the executable and the folders above them count. */
    private static List<Entry> essentials(Kext kext) {
        Bundle bundle = kext.bundle();
        Map<Location, Entry> entries = new LinkedHashMap<>();
        for (Entry entry : List.of(bundle.top(), bundle.support(), requireNonNull(bundle.infoPlist()))) {
            entries.put(entry.location(), entry);
        }
        kext.executablePath().ifPresent(path -> {
            Entry entry = bundle.top();
            for (String name : path.split("/", -1)) {
                entry = requireNonNull(entry.child(name));
                entries.put(entry.location(), entry);
            }
        });
        return List.copyOf(entries.values());
    }
}
