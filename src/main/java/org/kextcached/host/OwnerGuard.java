package org.kextcached.host;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;

/** Keeps one store from doing anything that makes Linux store a false owner: see {@link Mount#forcesOwner}. */
final class OwnerGuard {
    private final Host host;
    /** Empty on nearly every host, where no mount forces an owner. */
    private volatile @Nullable List<Mount> mounts;

    OwnerGuard(Host host) {
        this.host = host;
    }

    private @Nullable Mount forcingOwnerOf(Location entry) {
        List<Mount> known = mounts;
        if (known == null) {
            known = host instanceof LinuxHost linux ? linux.mountsIfAnyIsHfsPlus() : List.of();
            mounts = known;
        }
        Mount mount = known.isEmpty()
                ? null
                : MountTable.holding(HostFolder.pathOf(entry), known).orElse(null);
        return mount != null && mount.forcesOwner() ? mount : null;
    }

    void beforeWriting(Location entry) {
        Mount mount = forcingOwnerOf(entry);
        if (mount != null) {
            throw LinuxHost.writingChangesOwners(mount.point(), mount);
        }
    }

    /**
     * For a read that the system will record. The fault is of a kind that ends the job, where another would only have
     * the kext left out.
     */
    void beforeRecordedAccess(Location entry) {
        Mount mount = forcingOwnerOf(entry);
        if (mount != null && mount.recordsAccess()) {
            Fault why = LinuxHost.readingChangesOwners(mount.point(), mount);
            throw new Fault(Fault.Kind.BUSY, why.path(), why.reason(), why.cure());
        }
    }
}
