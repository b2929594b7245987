package org.kextcached.daemon;

import java.nio.file.Path;
import org.kextcached.state.VolumeSettings;

/** What tells served volumes apart. One disk may hold several systems. */
record VolumeKey(Path path, int partition) {
    static VolumeKey of(VolumeSettings settings) {
        return new VolumeKey(settings.path(), settings.partition());
    }

    @Override
    public String toString() {
        return partition == 0 ? path.toString() : path + ", partition " + partition;
    }
}
