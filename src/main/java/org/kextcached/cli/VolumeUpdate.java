package org.kextcached.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Workers;
import org.kextcached.build.Build;
import org.kextcached.build.Diagnostics;
import org.kextcached.disk.Disk;
import org.kextcached.host.HostFolder;
import org.kextcached.plan.Holds;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Requests;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;
import org.kextcached.update.Session;
import org.kextcached.update.Updater;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.NetBoot;
import org.kextcached.volume.Volume;

/** {@code kextcache -u}, {@code -U} and {@code -i}. */
record VolumeUpdate(Arguments arguments, VolumeSettings settings, Updater updater, Terminal terminal, Log log) {
    int run() {
        Path path = settings.path();
        if (!Disk.isDisk(path) && !NetBoot.isAt(path) && !Volume.isOsVolume(HostFolder.root(path))) {
            log.info(path + " has no " + BootCaches.PATH + ", so there is nothing to update");
            return Exit.OK;
        }
        if (arguments.has(Flag.DRY_RUN)) {
            return describe();
        }
        Outcome outcome = updater.updateFully(settings, this::job);
        if (arguments.has(Flag.DIAGNOSTICS)) {
            diagnose();
        }
        return status(outcome);
    }

    private boolean forces() {
        return arguments.has(Flag.FORCE, Flag.INVALIDATE, Flag.INSTALLER);
    }

    private Job job() {
        Set<Job.Option> options = forces() ? EnumSet.of(Job.Option.FORCE) : EnumSet.noneOf(Job.Option.class);
        Map.of(
                        Flag.ALLOW_LOSS, Job.Option.ALLOW_LOSS,
                        Flag.EARLY_UPDATE, Job.Option.EARLY_BOOT,
                        Flag.LOW_PRIORITY, Job.Option.BACKGROUND,
                        Flag.INVALIDATE, Job.Option.TOUCH,
                        Flag.INSTALLER, Job.Option.OPTIONAL_HELPERS,
                        Flag.CACHES_ONLY, Job.Option.CACHES_ONLY)
                .forEach((flag, option) -> options.addAll(arguments.has(flag) ? Set.of(option) : Set.of()));
        return Job.of("kextcache -u", "", options, log);
    }

    private int describe() {
        try (Session session = updater.open(settings, job())) {
            Plan plan = session.plan(forces());
            List<String> lines = new ArrayList<>(plan.describe());
            if (session.medium().hasUnfinishedWork()) {
                lines.add("stale (a write to it was cut short): " + session.root());
            }
            Holds.forDataVolume(plan.survey()).ifPresent(hold -> lines.add("held: " + hold));
            if (!arguments.has(Flag.QUIET)) {
                (lines.isEmpty() ? List.of(settings.path() + " is up to date") : lines).forEach(terminal::say);
            }
            return Exit.OK;
        } catch (Fault failure) {
            throw new Stop(Exit.SOFTWARE, failure.text());
        }
    }

    private void diagnose() {
        try (Session session = updater.open(settings, job())) {
            Diagnostics.print(new Build(Requests.of(session.survey()), Workers.onAllCores(), Log.SILENT), log);
        } catch (Fault reportedByTheUpdate) {
            // There are then no kexts to speak of.
        }
    }

    private int status(Outcome outcome) {
        return switch (outcome.result()) {
            case CURRENT, NOT_AN_OS_VOLUME -> {
                log.info("up to date");
                yield Exit.OK;
            }
            case UPDATED ->
                outcome.helpersChanged() && arguments.has(Flag.EARLY_UPDATE) ? Exit.HELPERS_UPDATED : Exit.OK;
            case SUPERSEDED, ABANDONED ->
                throw new Stop(Exit.SOURCE_CHANGED, "the kexts keep changing. Try again once they have been copied.");
            case WAITING -> throw new Stop(Exit.SOFTWARE, outcome.message());
            case HELD, FAILED, REFUSED -> Exit.SOFTWARE;
        };
    }
}
