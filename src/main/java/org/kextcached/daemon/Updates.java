package org.kextcached.daemon;

import java.nio.file.Files;
import java.util.List;
import javax.inject.Inject;
import org.kextcached.install.DropFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.HeadStart;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;
import org.kextcached.update.Updater;

/** Updates a volume, together with its drop folder if it has one. */
final class Updates implements Work {
    private final Updater updater;
    private final DropFolder dropFolder;

    @Inject
    Updates(Updater updater, DropFolder dropFolder) {
        this.dropFolder = dropFolder;
        this.updater = updater;
    }

    @Override
    public Outcome update(VolumeSettings settings, Job job, HeadStart headStart) {
        if (Files.notExists(settings.path())) {
            return Outcome.of(Outcome.Result.NOT_AN_OS_VOLUME, settings.path() + " does not exist");
        }
        return settings.dropFolder() == null
                ? updater.update(settings, job, headStart)
                : dropFolder.serve(settings, job);
    }

    @Override
    public HeadStart prepare(VolumeSettings settings, Job job, HeadStart earlier) {
        return settings.dropFolder() == null ? updater.prepare(settings, job, earlier) : HeadStart.NONE;
    }

    @Override
    public List<String> complaints(VolumeSettings settings) {
        return settings.dropFolder() == null ? List.of() : dropFolder.complaints(settings.path());
    }
}
