package org.kextcached.daemon;

import java.util.List;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.HeadStart;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;

/** What the daemon's jobs do. Tests of the queue put outcomes of their own choosing here. */
interface Work {
    /** One attempt to bring a volume up to date. */
    Outcome update(VolumeSettings settings, Job job, HeadStart headStart);

    /** Builds ahead for a mounted volume. */
    HeadStart prepare(VolumeSettings settings, Job job, HeadStart earlier);

    /** What the last job refused or left alone in the volume's drop folder. */
    List<String> complaints(VolumeSettings settings);
}
