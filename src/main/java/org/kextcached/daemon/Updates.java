package org.kextcached.daemon;

import java.nio.file.Files;
import javax.inject.Inject;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.HeadStart;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;
import org.kextcached.update.Updater;

/** Updates a volume, together with its drop folder if it has one. */
final class Updates implements Work {
    private final Updater updater;

    @Inject
    Updates(Updater updater) {
        this.updater = updater;
    }

    @Override
    public Outcome update(VolumeSettings settings, Job job, HeadStart headStart) {
        if (Files.notExists(settings.path())) {
            return Outcome.of(Outcome.Result.NOT_AN_OS_VOLUME, settings.path() + " does not exist");
        }
        return updater.update(settings, job, headStart);
    }

    @Override
    public HeadStart prepare(VolumeSettings settings, Job job, HeadStart earlier) {
        return settings.dropFolder() == null ? updater.prepare(settings, job, earlier) : HeadStart.NONE;
    }
}
