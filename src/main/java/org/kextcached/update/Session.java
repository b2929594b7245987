package org.kextcached.update;

import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Memo;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.helper.HelperSet;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Repository;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Planner;
import org.kextcached.plan.Survey;
import org.kextcached.state.KeptLists;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;
import org.kextcached.volume.Medium;
import org.kextcached.volume.Volume;

/**
 * One command's or job's use of one volume, with what earlier updates were told applied to its settings. It only reads
 * until {@link #beginChanges}. On a disk, what has not been committed when it is closed never happened.
 */
public final class Session implements AutoCloseable {
    private final Medium medium;
    private final VolumeSettings given;
    private final Job job;
    private final Updater updater;
    private final Set<String> optional = new HashSet<>();
    private @Nullable VolumeSettings settings;
    private @Nullable VolumeLock lock;
    private @Nullable Plan latest;
    private @Nullable Draft rehearsed;
    private @Nullable Memo memo;

    Session(Medium medium, VolumeSettings given, Job job, Updater updater) {
        this.medium = medium;
        this.given = given;
        this.job = job;
        this.updater = updater;
    }

    public Root root() {
        return medium.root();
    }

    public Medium medium() {
        return medium;
    }

    public boolean isDisk() {
        return medium.isDisk();
    }

    Job job() {
        return job;
    }

    /** With the trust of earlier updates, where that applies. */
    public VolumeSettings settings() {
        if (settings == null) {
            VolumeSettings recalled = given;
            if (given.authenticate() && job.has(Job.Option.INHERIT_TRUST) && isOwn(VolumeState.file(root()))) {
                recalled = given.withAuthentication(VolumeState.read(root()).authenticated());
            }
            settings = recalled;
        }
        return settings;
    }

    private static boolean isOwn(Location file) {
        return file.status()
                .filter(status ->
                        status.owner() == 0 || status.owner() == file.store().creator())
                .isPresent();
    }

    public Volume volume() {
        return settings().open(medium);
    }

    Survey look(List<Repository> earlier) {
        KeptLists stored = KeptLists.read(root());
        Path data = given.dataVolume();
        KeptLists lists = new KeptLists(
                given.loaded() == null ? stored.loaded() : given.loaded(),
                stored.inherited(),
                given.helpers().isEmpty() || !given.helpers().stream().allMatch(this::exists)
                        ? stored.helpers()
                        : given.helpers().stream()
                                .map(path -> (given.isPartitionNumber(path) ? path : path.toAbsolutePath()).toString())
                                .toList(),
                data == null
                        ? stored.holdsOwnData()
                        : HostFolder.locate(data).toString().equals(root().toString()));
        return Survey.of(
                volume(),
                settings(),
                lists,
                job.workers(),
                earlier.isEmpty() ? job.memos().scans(root()) : earlier);
    }

    /** A mistyped helper fails this update, and must not be remembered to fail the next. */
    private boolean exists(Path helper) {
        return given.isPartitionNumber(helper)
                ? medium.disk().stream()
                        .flatMap(disk -> disk.partitions().stream())
                        .anyMatch(one -> one.number() == Integer.parseInt(helper.toString()))
                : helper.toFile().exists();
    }

    /** The helpers that were named now, or else earlier, or else are found. */
    public HelperSet helpers(Survey survey) {
        List<String> stored = survey.lists().helpers().isEmpty()
                ? survey.state().helpers()
                : survey.lists().helpers();
        return updater.helpers().of(survey.volume(), settings(), stored);
    }

    /** A fresh look at the volume's own caches. */
    public Plan planCaches(boolean force) {
        latest = Planner.plan(look(List.of()), force, job.workers());
        return latest;
    }

    /** The same with its helpers. */
    public Plan plan(boolean force) {
        Plan plan = planCaches(force);
        return job.has(Job.Option.CACHES_ONLY) ? plan : Planner.withHelpers(plan, helpers(plan.survey()), force);
    }

    public Survey survey() {
        return planCaches(false).survey();
    }

    /** What an update would make of these bundles. If they are the latest survey's, {@link #update} builds no more. */
    public Rehearsal rehearse(List<Bundle> bundles) {
        rehearsed = draft(latest == null ? planCaches(false) : latest, bundles);
        return rehearsed.result();
    }

    Draft draft(Plan plan, List<Bundle> bundles) {
        try {
            Draft draft = new Draft(plan, bundles, optional, memo(), job, updater.clock());
            job.memos().keep(plan.survey(), memo());
            return draft;
        } finally {
            memo = null;
        }
    }

    /** What is read with this need not be parsed or linked again by the next build. */
    public Memo memo() {
        if (memo == null) {
            memo = job.memos().forNextBuild(root());
        }
        return memo;
    }

    /** These kexts are being put back as they were, so it is no loss if a boot does not require them. */
    public void acceptAsOptional(Set<String> identifiers) {
        optional.addAll(identifiers);
    }

    /** Refuses a volume whose kexts are not ours to change. */
    public void requireOwnKexts() {
        if (medium.netBoot().isPresent()) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    given.path(),
                    "it is a NetBoot set, whose image is only read",
                    "Name the image itself, then update the set");
        }
    }

    /** Takes the volume's lock, or opens its disk for writing. Refuses a volume that must not be changed. */
    public void beginChanges() {

        lock();
        medium.beginWriting();
        if (lock != null) {
            lock.sign();
        }
    }

    /** A disk needs no lock of ours: whoever has it open has it alone. */
    void lock() {
        if (lock == null && !medium.isDisk()) {
            whyUnwritable().ifPresent(refusal -> {
                throw refusal;
            });
            lock = VolumeLock.acquire(root(), job, updater.clock());
        }
    }

    public Optional<Fault> whyUnwritable() {
        return updater.media().whyUnwritable(VolumeState.folder(root()));
    }

    boolean isLocked() {
        return lock != null;
    }

    /** Says that there is work: waiters learn who holds the lock, and a disk that must not be written is refused. */
    void expectChanges() {
        medium.prepare();
        if (lock != null) {
            lock.sign();
        }
    }

    /** Runs work that only reads on the job's workers. A background job gives way to anyone who waits. */
    <T> T read(Supplier<T> work) {
        return lock == null ? Workers.finish(job.workers().start(work)) : lock.runYielding(job, work);
    }

    /** The whole update, with its outcome logged and stored. On a disk it commits all changes so far, or none. */
    public Outcome update() {
        return updater.update(
                this, new HeadStart(latest == null ? List.of() : latest.survey().repositories(), rehearsed));
    }

    /** Makes changes to a disk durable without updating its caches. */
    public void commit() {
        medium.commit();
    }

    /** Whether a disk has changes that are still only in memory, as after an update that was held. */
    public boolean hasUncommittedChanges() {
        return medium.hasChanges();
    }

    @Override
    public void close() {
        try (medium) {
            if (lock != null) {
                lock.close();
            }
        }
    }
}
