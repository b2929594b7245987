package org.kextcached.admin;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.host.ThisProcess;
import org.kextcached.kext.Authentication;
import org.kextcached.kext.Bundle;
import org.kextcached.plan.Survey;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeState;
import org.kextcached.update.Session;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.Volume;

/** Finds and mends wrong owners and modes: of kexts, kernels and bootcaches.plist, and of our own files. */
public final class Repair {
    /** Whatever another user has written in these would be taken for root's word, and an update makes them again. */
    private static final Set<String> DISPOSABLE = Set.of("lock", "lock-waiting", "state.plist", "problem.plist");

    /** A file or folder with a wrong owner or mode. */
    public record Wrong(Location file, Status status) {
        /** Drops what lets others write; set-user-id bits go too, since the file is about to become root's. */
        public int rightPermissions() {
            return status.permissions() & ~0022;
        }
    }

    private final Session session;
    private final Map<Location, Wrong> found = new LinkedHashMap<>();

    /** The session must not authenticate.  */
    public Repair(Session session, StateFolder hostState) {
        this.session = session;
        Survey survey = session.survey();
        Root root = session.root();
        for (Location file : Stream.concat(Stream.of(root.locate(BootCaches.PATH)), survey.volume().kernels().stream())
                .toList()) {
            file.status()
                    .filter(status -> status.owner() != 0 || status.othersCanWrite())
                    .ifPresent(status -> found.put(file, new Wrong(file, status)));
        }
        for (Bundle bundle : survey.bundles()) {
            bundle.entries().forEach(entry -> check(entry.location(), entry.status()));
        }
        checkTree(VolumeState.folder(root), 0);
        checkTree(root.locate(Volume.KEPT), 0);
        if (session.isDisk() && ThisProcess.userId() == 0) {
            checkTree(hostState.redoFolder(), 0);
        }
    }

    private void check(Location file, @Nullable Status status) {
        if (status != null && (status.isFile() || status.isFolder()) && !Authentication.isSecure(status)) {
            found.put(file, new Wrong(file, status));
        }
    }

    private void checkTree(Location entry, int depth) {
        check(entry, entry.status().orElse(null));
        if (depth < Limits.FOLDER_DEPTH) {
            entry.listIfFolder().forEach(child -> checkTree(child, depth + 1));
        }
    }

    public List<Wrong> wrongs() {
        return List.copyOf(found.values());
    }

    public void mend() {
        if (found.isEmpty()) {
            return;
        }
        session.requireOwnKexts();
        session.beginChanges();
        Location state = VolumeState.folder(session.root());
        for (Wrong wrong : found.values()) {
            Location file = wrong.file;
            if (file.parent().equals(state)
                    && DISPOSABLE.contains(file.name())
                    && file.requireStatus().owner() != 0
                    && file.store().creator() == 0) {
                SafeWriter.remove(file);
            } else {
                file.store().setPermissions(file, wrong.rightPermissions());
                if (wrong.status.owner() != 0 || wrong.status.group() != 0) {
                    file.store().giveToRoot(file);
                }
            }
        }
        session.commit();
    }
}
