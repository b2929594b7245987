package org.kextcached.admin;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.inject.Inject;
import org.kextcached.files.Location;
import org.kextcached.files.Status;
import org.kextcached.kext.Authentication;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Entry;
import org.kextcached.plan.Survey;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Updater;
import org.kextcached.update.VolumeLock;
import org.kextcached.volume.BootCaches;

/** Finds and mends the owners and modes that make kexts and bootcaches.plist fail authentication. */
public final class Repair {
    /** A file or folder with a wrong owner or mode. */
    public record Wrong(Location file, Status status) {
        /** Drops what lets others write; set-user-id bits go too, since the file is about to become root's. */
        public int rightPermissions() {
            return status.permissions() & ~0022;
        }
    }

    private final Updater updater;

    @Inject
    Repair(Updater updater) {
        this.updater = updater;
    }

    public List<Wrong> find(VolumeSettings settings, Job job) {
        Survey survey = Survey.of(settings.withAuthentication(false), job.workers());
        Map<Location, Wrong> found = new LinkedHashMap<>();
        Location bootCaches = survey.volume().root().locate(BootCaches.PATH);
        Status own = bootCaches.requireStatus();
        if (own.owner() != 0 || own.othersCanWrite()) {
            found.put(bootCaches, new Wrong(bootCaches, own));
        }
        for (Bundle bundle : survey.bundles()) {
            for (Entry entry : bundle.entries()) {
                Status status = entry.status();
                if (status != null && (status.isFile() || status.isFolder()) && !Authentication.isSecure(status)) {
                    found.put(entry.location(), new Wrong(entry.location(), status));
                }
            }
        }
        return List.copyOf(found.values());
    }

    public void mend(List<Wrong> wrongs, VolumeSettings settings, Job job) {
        if (wrongs.isEmpty()) {
            return;
        }
        VolumeLock lock = updater.lock(wrongs.get(0).file.root(), job);
        try (lock) {
            for (Wrong wrong : wrongs) {
                wrong.file.store().setPermissions(wrong.file, wrong.rightPermissions());
                if (wrong.status.owner() != 0 || wrong.status.group() != 0) {
                    wrong.file.store().giveToRoot(wrong.file);
                }
            }
        }
    }
}
